"""The CSV files of a study. Their columns are public: add to them, and never rename one."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from packaging.version import Version

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import Fit
from choicebounds.basics.storage import Location, write_text
from choicebounds.choices.inference.verdicts import Verdicts

if TYPE_CHECKING:
    from choicebounds.choices.inference.audit import Check

LABEL_COLUMN, SHARE_COLUMN = "data_kind", "informed_share"
HYPOTHESIS_COLUMNS = ["name", "test", "level", "statistic", "critical_value", "rejected", "p_value"]
# Words rest on the first of these that was run. docs/tests.md gives the evidence.
ADVISED = ("likelihood_ratio", "andrews_shi", "identified_set", "paper")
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


def write_csv(path: Location, table: pd.DataFrame, label: str | None = None) -> None:
    """Synthetic data look like real ones, so each row from them says what it is."""
    if label == "synthetic":
        table = table.assign(**{LABEL_COLUMN: label})
    write_text(path, _in_texts(table, _as_text).to_csv(index=False, lineterminator="\n"))


def read_csv(
    path: Location,
    names: Sequence[str] = ("parameter", "name", "scenario", "alternative", "subgroup", "other", "menu", "firm"),
) -> pd.DataFrame:
    """The columns `names` stay text even if they look like numbers or like NA."""
    types = dict.fromkeys(names, str)
    return _in_texts(pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""], **EXACT_FLOATS), _as_given)


def read_text_table(path: Location) -> pd.DataFrame:
    """A file in tables/, as it is shown."""
    table = _in_texts(pd.read_csv(path, dtype=str, keep_default_na=False), _as_given)
    return table.drop(columns=[LABEL_COLUMN, "meaning"], errors="ignore")


def by_share(tables: Mapping[float, pd.DataFrame]) -> pd.DataFrame:
    """Stack one table for each informed share."""
    return pd.concat([table.astype(object).assign(**{SHARE_COLUMN: share}) for share, table in tables.items()])


def of_share(table: pd.DataFrame, share: float | None = None) -> pd.DataFrame:
    """The rows of one informed share, by default the lowest, and those that have none."""
    shares = table[SHARE_COLUMN]
    return table[shares.isna() | (shares == (shares.min() if share is None else share))].drop(columns=SHARE_COLUMN)


def share_words(share: float) -> str:
    return f", informed share {share:g}" if share > 0 else ""


def estimates_table(fits: Sequence[Fit], exact: bool = False) -> pd.DataFrame:
    """An estimate that does not exist has no row. An exact population has no standard errors or likelihood."""
    rows = [
        (fit.assumption, name, estimate, error, fit.log_likelihood, fit.status, fit.method)
        for fit in fits
        for name, (estimate, error) in fit.estimates.items()
    ]
    columns = ["assumption", "parameter", "estimate", "std_error", "log_likelihood", "status", "method"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(std_error=math.nan, log_likelihood=math.nan) if exact else table


def hypotheses_table(test: str, names: Sequence[str], verdicts: Verdicts, levels: Sequence[float]) -> pd.DataFrame:
    rows = [
        (name, test, level, verdicts.statistics[row], critical, not accepted, verdicts.p_values[row])
        for row, name in enumerate(names)
        for level, critical, accepted in zip(levels, verdicts.critical_values[row], verdicts.accepted[row], strict=True)
    ]
    return pd.DataFrame(rows, columns=HYPOTHESIS_COLUMNS)


def audit_table(checks: Sequence["Check"], solver: str) -> pd.DataFrame:
    rows = [(*vars(check).values(), check.difference, solver) for check in checks]
    columns = ["program", "theta", "cell", "replicate", "recorded", "resolved", "difference", "solver"]
    return pd.DataFrame(rows, columns=columns).astype({"replicate": "Int64"})


def title_of(test: str, level: float) -> str:
    """An identified set has no level."""
    return test if math.isnan(level) else f"{test} {level:g}"


def accepted_column(level: float) -> str:
    return f"accepted_{level:g}"


def accepted_thetas(path: Location, parameters: Sequence[str], level: float, share: float) -> Floats:
    """From a file in regions/. An identified set has no level."""
    region = of_share(read_csv(path, names=()), share)
    accepted = region["accepted" if "accepted" in region else accepted_column(level)]
    return region.loc[accepted, list(parameters)].to_numpy(float)


def region_table(parameters: Sequence[str], verdicts: Verdicts, levels: Sequence[float]) -> pd.DataFrame:
    columns = dict(zip(parameters, verdicts.thetas.T, strict=True))
    columns |= {"statistic": verdicts.statistics, "p_value": verdicts.p_values}
    return pd.DataFrame(columns | dict(zip(map(accepted_column, levels), verdicts.accepted.T, strict=True)))
