"""Read a table from a file. Text stays text, so that nothing is guessed before the config is consulted."""

import codecs
import csv
import functools
import importlib
import io
import unicodedata
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from choicebounds.data.locate import PACKAGED, READABLE
from choicebounds.data.table import Table
from choicebounds.errors import InputError


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _read_text(path: Path) -> Table:
    """The index holds line numbers."""
    # macOS saves an accented letter as two characters, where a config has one.
    text = unicodedata.normalize("NFC", _decode(path.read_bytes())).rstrip("\x1a")
    if "\0" in text:
        raise ValueError("it is not plain text")
    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=lambda mark: len(next(csv.reader(first_line.splitlines() or [""], delimiter=mark))))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = {line: row for line, row in enumerate(reader, 1) if any(field.strip() for field in row)}
    if not rows:
        raise ValueError("it is empty")
    header = rows.pop(min(rows))
    for line, row in rows.items():
        if len(row) != len(header):
            raise ValueError(f"line {line} has {len(row)} fields, and the header has {len(header)}")
    return Table(pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header, dtype=object))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _read_r(path: Path) -> Table:
    import rdata

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding|Unknown file type|Wrong extension")
        frames = [item for item in rdata.read_rda(path).values() if isinstance(item, pd.DataFrame)]
    if len(frames) != 1:
        raise ValueError(f"it holds {len(frames)} data frames, not one")
    return Table(_numbered(frames[0]))


def _read_labelled(path: Path) -> Table:
    """Stata and SPSS files keep their codes, so that a recode can tell one kind of missing value from another."""
    import pyreadstat

    stata = READABLE[path.suffix.lower()] == "stata"
    read = pyreadstat.read_dta if stata else functools.partial(pyreadstat.read_sav, user_missing=True)
    try:
        frame, about = read(path)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        # Some files, such as version 1.3 of the 2017 British Election Study, misstate their encoding.
        frame, about = read(path, encoding="latin1")
    declared: dict[str, Any] = about.missing_ranges
    missing = {name: [(span["lo"], span["hi"]) for span in spans] for name, spans in declared.items()}
    return Table(_numbered(frame), about.variable_value_labels, missing, about.file_label or "")


def _read_packaged(name: str) -> Table:
    try:
        frame: pd.DataFrame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data
    except (ImportError, AttributeError) as error:
        raise InputError(f"statsmodels has no data set '{name}'. Use, for example, {PACKAGED}anes96.") from error
    return Table(_numbered(frame))


def read_table(source: str) -> Table:
    if source.startswith(PACKAGED):
        return _read_packaged(source.removeprefix(PACKAGED))
    path = Path(source)
    if (kind := READABLE.get(path.suffix.lower())) is None:
        raise InputError(f"{path} is not a kind of file that can be read ({', '.join(READABLE)}). Save it as CSV.")
    try:
        table = {"text": _read_text, "r": _read_r}.get(kind, _read_labelled)(path)
    except Exception as error:  # rdata raises many kinds on a damaged file.
        remedy = "Save it" if kind == "text" else "Fetch it again, or save it"
        raise InputError(
            f"{path} cannot be read: {error}. {remedy} as UTF-8 CSV, with one header line and one line a person."
        ) from error
    return replace(table, frame=table.frame.rename(columns=lambda name: str(name).strip()))
