"""Read a table from a file. Text stays text, so that nothing is guessed before the config is consulted."""

import importlib
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import check_size
from choicebounds.data.formats import decompress, format_of, unzip
from choicebounds.data.keys import FileForm
from choicebounds.data.labelled_files import read_spss, read_stata
from choicebounds.data.locate import PACKAGED, READABLE, kind_of
from choicebounds.data.r_files import read_r
from choicebounds.data.sheets import read_excel
from choicebounds.data.table import Table, numbered, side_by_side
from choicebounds.data.text import visible
from choicebounds.data.text_files import read_text

# An archive may hold a compressed file, and no more than that.
MOST_LAYERS = 2


def _read_parquet(path: Path, _: FileForm) -> Table:
    import pyarrow
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        content = file.read()
    columns, unusable = [], {}
    # Taken one by one, an index is a column like any other.
    for name, column in zip(content.column_names, content.columns, strict=True):
        if pyarrow.types.is_nested(getattr(column.type, "storage_type", column.type)):
            unusable[name] = "lists or records"
            continue
        try:
            column.validate(full=True)
            # As floats, long identifiers would lose digits.
            columns.append((name, column.to_pandas(integer_object_nulls=True)))
        except (pyarrow.ArrowException, ValueError, OverflowError) as error:
            unusable[name] = f"values that cannot be read ({error})"
    return Table(side_by_side(columns), unusable=unusable)


def _read_packaged(name: str) -> Table:
    try:
        frame: pd.DataFrame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data
    except (ImportError, AttributeError) as error:
        raise InputError(f"statsmodels has no data set '{name}'. Use, for example, {PACKAGED}anes96.") from error
    return Table(numbered(frame))


READERS = {
    "text": read_text,
    "excel": read_excel,
    "r": read_r,
    "stata": read_stata,
    "spss": read_spss,
    "parquet": _read_parquet,
}


def _kind_by_name(path: Path) -> str:
    """For a file whose first bytes show no format."""
    if (kind := kind_of(path)) is None:
        raise InputError(f"It is not a kind of file that can be read ({', '.join(READABLE)}). Save it as CSV.")
    # Many programs export text under the ending .xls.
    if kind in ("text", "archive") or path.suffix.lower() == ".xls":
        return "text"
    raise InputError(f"It is no {path.suffix} file. If it holds text, give it the ending .csv. Else fetch it again.")


def _read(path: Path, options: FileForm, layers: int = 0) -> Table:
    """The content decides the format, whatever the ending says."""
    kind = format_of(path) or _kind_by_name(path)
    if kind in READERS:
        if options.columns and kind not in ("text", "excel"):
            raise InputError("It names its own columns. Remove 'file.columns'.")
        return READERS[kind](path, options)
    if layers == MOST_LAYERS:
        raise InputError("It holds archives within archives. Unpack it, and name the file inside in 'data'.")
    with tempfile.TemporaryDirectory() as folder:
        if kind == "compressed":
            return _read(decompress(path, Path(folder)), options, layers + 1)
        inner, wanted = unzip(path, Path(folder), options.table)
        table = _read(inner, options.model_copy(update={"table": wanted}), layers + 1)
    return replace(table, reading=", ".join(filter(None, [f"the archive's file {inner.name}", table.reading])))


def _by_visible_name(by_column: Mapping[str, Any]) -> dict[str, Any]:
    return {visible(str(name)): value for name, value in by_column.items()}


def _as_stated(table: Table, options: FileForm) -> Table:
    return replace(
        table,
        frame=table.frame.rename(columns=lambda name: visible(str(name))),
        labels=_by_visible_name(table.labels),
        missing_ranges=_by_visible_name(table.missing_ranges),
        decimal=table.decimal._replace(stated=options.decimal),
    )


def read_table(source: str, options: FileForm | None = None) -> Table:
    if source.startswith(PACKAGED):
        return _read_packaged(source.removeprefix(PACKAGED))
    path, options = Path(source), options or FileForm()
    try:
        table = _read(path, options)
    except InputError as error:
        raise InputError(f"{path} cannot be read. {error}") from error
    except Exception as error:  # The libraries raise many kinds on a damaged file.
        raise InputError(f"{path} cannot be read: {error}. Fetch it again, or save it as UTF-8 CSV.") from error
    return _as_stated(table, options)


def table_of(frame: pd.DataFrame, options: FileForm) -> Table:
    """A user's DataFrame. A named index counts among its columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns, unusable = [], {}
    for name, column in frame.items():
        if column.dtype == object and not all(map(pd.api.types.is_scalar, column)):
            unusable[str(name)] = "lists or records"
        else:
            columns.append((str(name), column.array))
    return _as_stated(Table(side_by_side(columns), unusable=unusable), options)
