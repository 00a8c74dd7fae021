"""Read a table from a file. Text stays text, so that nothing is guessed before the config is consulted."""

import functools
import importlib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_BYTES, check_size
from choicebounds.data.locate import PACKAGED, READABLE, kind_of
from choicebounds.data.numbers import Decimal
from choicebounds.data.sheets import choose_table, read_excel, read_text
from choicebounds.data.table import Table

Options = Mapping[str, Any]


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    check_size(*frame.shape)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _read_r(path: Path, options: Options) -> Table:
    """The package haven keeps a survey's labels and missing codes as attributes of each column."""
    import rdata

    if path.stat().st_size > MOST_BYTES / 4:
        raise InputError(f"It is an R file of over {MOST_BYTES / 4e6:g} MB. Save only the columns that you use.")
    attributes: dict[int, tuple[Any, Options]] = {}
    about: dict[int, tuple[Any, dict[str, Options]]] = {}

    def labelled(values: Any, given: Options) -> Any:
        attributes[id(values)] = values, given
        return values

    def data_frame(columns: Any, given: Options) -> pd.DataFrame:
        plain = {name: column for name, column in columns.items() if np.ndim(column) == 1}
        frame: pd.DataFrame = rdata.conversion.dataframe_constructor(plain, given)
        about[id(frame)] = frame, {name: attributes.get(id(column), (0, {}))[1] for name, column in plain.items()}
        return frame

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "data.frame": data_frame, "haven_labelled": labelled}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        content = rdata.read_rda(path, constructor_dict=classes)
    items = content if isinstance(content, dict) else {path.stem: content}
    frames = {str(name): item for name, item in items.items() if isinstance(item, pd.DataFrame)}
    frame = frames[choose_table(list(frames), options.get("table"), "data frame")]
    labels, missing = {}, {}
    for name, given in about[id(frame)][1].items():
        if (codes := given.get("labels")) is not None:
            labels[name] = dict(zip(codes.values.tolist(), codes[codes.dims[0]].values.tolist(), strict=True))
        missing[name] = [(code, code) for code in given.get("na_values", ())]
        missing[name] += [tuple(given["na_range"])] if "na_range" in given else []
    return Table(_numbered(frame), labels, missing)


def _read_labelled(path: Path, _: Options) -> Table:
    """Stata and SPSS files keep their codes, so that a recode can tell one kind of missing value from another."""
    import pyreadstat

    stata = kind_of(path) == "stata"
    read = pyreadstat.read_dta if stata else functools.partial(pyreadstat.read_sav, user_missing=True)
    about = read(path, metadataonly=True, encoding="latin1")[1]
    check_size(about.number_rows or 0, about.number_columns or 0)
    try:
        frame, about = read(path)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        # Some files, such as version 1.3 of the 2017 British Election Study, misstate their encoding.
        frame, about = read(path, encoding="latin1")
    singles = [name for name, kind in about.readstat_variable_types.items() if kind == "float"]
    frame = frame.astype({name: np.float32 for name in singles if frame[name].dtype == float})
    declared: dict[str, Any] = about.missing_ranges
    missing = {name: [(span["lo"], span["hi"]) for span in spans] for name, spans in declared.items()}
    return Table(_numbered(frame), about.variable_value_labels, missing, about.file_label or "")


def _read_parquet(path: Path, _: Options) -> Table:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        check_size(file.metadata.num_rows, file.metadata.num_columns)
        # Without the metadata of pandas, an index is a column like any other.
        return Table(_numbered(file.read().to_pandas(ignore_metadata=True)))


def _read_packaged(name: str) -> Table:
    try:
        frame: pd.DataFrame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data
    except (ImportError, AttributeError) as error:
        raise InputError(f"statsmodels has no data set '{name}'. Use, for example, {PACKAGED}anes96.") from error
    return Table(_numbered(frame))


READERS = {
    "text": read_text,
    "excel": read_excel,
    "r": _read_r,
    "stata": _read_labelled,
    "spss": _read_labelled,
    "parquet": _read_parquet,
}


def read_table(source: str, options: Options | None = None) -> Table:
    """`options` is the config's block `file`."""
    if source.startswith(PACKAGED):
        return _read_packaged(source.removeprefix(PACKAGED))
    path, options = Path(source), options or {}
    if (kind := kind_of(path)) is None:
        raise InputError(f"{path} is not a kind of file that can be read ({', '.join(READABLE)}). Save it as CSV.")
    if options.get("columns") and kind not in ("text", "excel"):
        raise InputError(f"{path} names its own columns. Remove 'file.columns'.")
    try:
        table = READERS[kind](path, options)
    except InputError as error:
        raise InputError(f"{path} cannot be read. {error}") from error
    except Exception as error:  # The libraries raise many kinds on a damaged file.
        raise InputError(f"{path} cannot be read: {error}. Fetch it again, or save it as UTF-8 CSV.") from error
    decimal = table.decimal if table.reading else Decimal(options.get("decimal"))
    return replace(table, frame=table.frame.rename(columns=lambda name: str(name).strip()), decimal=decimal)
