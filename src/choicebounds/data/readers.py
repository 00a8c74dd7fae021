"""Read a table from a file. Text stays text, so that nothing is guessed before the config is consulted."""

import codecs
import csv
import importlib
import io
import unicodedata
import warnings
from pathlib import Path

import pandas as pd

from choicebounds.data.locate import PACKAGED
from choicebounds.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
R_SUFFIXES = (".rda", ".rdata")


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252")


def _read_text(path: Path) -> pd.DataFrame:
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
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), header, dtype=object)


def _read_r(path: Path) -> pd.DataFrame:
    import rdata

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding|Unknown file type|Wrong extension")
        frames = [item for item in rdata.read_rda(path).values() if isinstance(item, pd.DataFrame)]
    if len(frames) != 1:
        raise ValueError(f"it holds {len(frames)} data frames, not one")
    return frames[0].set_axis(pd.RangeIndex(1, len(frames[0]) + 1, name="row"))


def _read_packaged(name: str) -> pd.DataFrame:
    try:
        frame: pd.DataFrame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data
    except (ImportError, AttributeError) as error:
        raise InputError(f"statsmodels has no data set '{name}'. Use, for example, {PACKAGED}anes96.") from error
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def read_table(source: str) -> pd.DataFrame:
    """One row for each person. The index says where each row is in the file."""
    if source.startswith(PACKAGED):
        return _read_packaged(source.removeprefix(PACKAGED))
    path = Path(source)
    if path.suffix.lower() not in TEXT_SUFFIXES + R_SUFFIXES:
        kinds = ", ".join(TEXT_SUFFIXES + R_SUFFIXES)
        raise InputError(f"{path} is not a kind of file that can be read ({kinds}). Save it as CSV.")
    try:
        frame = _read_text(path) if path.suffix.lower() in TEXT_SUFFIXES else _read_r(path)
    except Exception as error:  # rdata raises many kinds on a damaged file.
        raise InputError(
            f"{path} cannot be read: {error}. Save it as UTF-8 CSV, with one header line and one line a person."
        ) from error
    return frame.rename(columns=lambda name: str(name).strip())
