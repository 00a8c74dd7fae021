"""Result files as text that a spreadsheet opens safely, and back again."""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from packaging.version import Version

from choicebounds.basics.storage import Location, workflow_root

LABEL_COLUMN = "data_kind"
HYPOTHESIS_COLUMNS = ["name", "test", "level", "statistic", "critical_value", "rejected", "p_value"]
# Text that a spreadsheet would run as a formula. An estimate such as -0.8 (0.1) can do no harm.
FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.e+\-() ]*$|inf$))")
# From version 3.1, pandas reads every digit unasked, and warns about this option.
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if Version(pd.__version__) < Version("3.1") else {}


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def _as_given(value: Any) -> Any:
    return value[1:] if isinstance(value, str) and value.startswith("'") and FORMULA.match(value) else value


def _in_texts(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    """Change the header, and the few cells that need it."""
    table = table.rename(columns=change)
    for place, (_, column) in enumerate(table.items()):
        texts = {value for value in column.tolist() if isinstance(value, str)} if column.dtype.kind == "O" else set()
        if any(change(text) != text for text in texts):
            table.isetitem(place, column.map(change).array)
    return table


def as_csv(table: pd.DataFrame, label: str | None = None) -> bytes:
    """Synthetic data look like real ones, so each row from them says what it is."""
    if label == "synthetic":
        table = table.assign(**{LABEL_COLUMN: label})
    return _in_texts(table, _as_text).to_csv(index=False, lineterminator="\n").encode()


def read_csv(
    path: Location | io.BytesIO,
    names: Sequence[str] = ("parameter", "name", "scenario", "alternative", "subgroup", "other", "menu", "firm"),
) -> pd.DataFrame:
    """The columns `names` stay text even if they look like numbers or like NA."""
    types = dict.fromkeys(names, str)
    return _in_texts(pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""], **EXACT_FLOATS), _as_given)


def read_text_table(path: Location | io.BytesIO) -> pd.DataFrame:
    """A file in tables/, as it is shown."""
    table = _in_texts(pd.read_csv(path, dtype=str, keep_default_na=False), _as_given)
    return table.drop(columns=[LABEL_COLUMN, "meaning"], errors="ignore")


@dataclass(frozen=True)
class ResultFolder(Mapping[str, pd.DataFrame]):
    """A finished target's CSV files, by their path without its ending. Each is read when it is asked for."""

    folder: Path

    def __getitem__(self, name: str) -> pd.DataFrame:
        if not (path := self.folder / f"{name}.csv").is_file():
            raise KeyError(name)
        return read_text_table(path) if name.startswith("tables/") else read_csv(path)

    def __iter__(self) -> Iterator[str]:
        return (path.relative_to(self.folder).with_suffix("").as_posix() for path in self.folder.rglob("*.csv"))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def printed_numbers(paper: str) -> Path:
    """The file that lists those of a paper."""
    return workflow_root() / "resources" / "printed" / f"{paper}.csv"
