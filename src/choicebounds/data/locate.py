"""Find a study's data."""

import re
from collections.abc import Sequence
from pathlib import Path

from choicebounds.basics.errors import InputError, suggest
from choicebounds.data.text import visible

# Searched after the config's `data_dirs`, and where downloads go.
DEFAULT_FOLDER = Path("resources/data")
# Data that ships with statsmodels is named, for example, statsmodels:anes96.
PACKAGED = "statsmodels:"
# The files that can be generated, and their names. No name may fit the pattern of a real file.
SYNTHETIC = {
    "synthetic:bes2017": "synthetic_bes_2017.dta",
    "synthetic:deductibles": "synthetic_households.dta",
    "synthetic:claims": "synthetic_claims.dta",
}
ENDINGS = {
    "text": ".csv .tsv .tab .txt .dat .csv.gz .tsv.gz .tab.gz .txt.gz",
    "excel": ".xlsx .xlsm .xls .ods",
    "stata": ".dta",
    "spss": ".sav .zsav",
    "r": ".rda .rdata .rds",
    "parquet": ".parquet .pq",
    "archive": ".zip .gz .bz2 .xz",
}
READABLE = {ending: kind for kind, endings in ENDINGS.items() for ending in endings.split()}


def kind_of(path: Path) -> str | None:
    return next((kind for ending, kind in READABLE.items() if path.name.lower().endswith(ending)), None)


def _matches(pattern: Path) -> list[Path]:
    """The file itself or, for a name with a star, the data files that fit it in any letter case."""
    if pattern.is_file() or not pattern.parent.is_dir():
        return [pattern] if pattern.is_file() else []
    if "*" not in pattern.name:
        # A config is read without invisible characters, which a file's name may have.
        spelt = pattern.parent.glob("*") if not pattern.name.isascii() else ()
        return [path for path in spelt if visible(path.name) == visible(pattern.name) and path.is_file()]
    fits = re.compile(".*".join(map(re.escape, pattern.name.split("*"))), re.IGNORECASE).fullmatch
    paths = sorted(pattern.parent.iterdir())
    found = [path for path in paths if fits(path.name) and kind_of(path) and path.is_file()]
    # An archive often lies beside the file that came out of it.
    return [path for path in found if kind_of(path) != "archive"] or found


def find_file(name: str, folders: Sequence[Path]) -> Path | None:
    for folder in folders:
        # A config may have been written on Windows.
        found = _matches(folder / Path(name).expanduser()) or _matches(folder / name.replace("\\", "/"))
        if len(found) > 1:
            names = ", ".join(path.name for path in found)
            raise InputError(
                f"'{name}' fits several files in {folder}: {names}. Keep one there, or name one in 'data'."
            )
        if found:
            return found[0]
    return None


def missing_file(name: str, folders: Sequence[Path], advice: str | None = None) -> InputError:
    relative = Path(name).expanduser()
    nearby = {
        str(relative.parent / path.name)
        for folder in folders
        if (folder / relative.parent).is_dir()
        for path in (folder / relative.parent).iterdir()
        if path.is_file() and not path.name.startswith(".")
    }
    searched = ", ".join(
        # Printed as "." before the full stop, it would read as the parent folder.
        "the working folder" if folder == Path() else str(folder) + ("" if folder.is_dir() else " (no such folder)")
        for folder in folders
    )
    return InputError(
        f"The file '{name}' was not found. {advice or suggest(name, sorted(nearby))} Put it in {DEFAULT_FOLDER}, "
        f"or add its folder to 'data_dirs'. Searched: {searched}."
    )
