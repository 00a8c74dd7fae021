"""Stata and SPSS files. They keep their codes, so that a recode can tell one kind of missing value from another."""

import contextlib
import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.limits import check_size
from choicebounds.data.keys import FileForm
from choicebounds.data.table import Table, numbered
from choicebounds.data.text import decode


def _load(read: Callable[..., Any], **options: Any) -> tuple[pd.DataFrame, Any]:
    try:
        frame, about = read(**options)
    except (OverflowError, ValueError) as error:
        if isinstance(error, UnicodeError):
            raise
        # A date that no calendar has stays a number.
        frame, about = read(disable_datetime_conversion=True, **options)
    return frame, about


def _stata_code(value: Any, single: bool = False) -> Any:
    """pyreadstat gives the missing values .a to .z as bare letters."""
    if isinstance(value, str):
        return f".{value}"
    return float(str(np.float32(value))) if single else value


def _content(read: Callable[..., Any], stated: str | None, declares: bool) -> tuple[pd.DataFrame, Any, bool]:
    """The rows, what the file says of them, and whether their text has yet to be decoded."""
    import pyreadstat

    about = read(metadataonly=True, encoding="latin1")[1]
    check_size(about.number_rows or 0, about.number_columns or 0)
    # Some files, such as version 1.3 of the 2017 British Election Study, misstate their encoding.
    with contextlib.suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
        if declares:
            frame, about = _load(read)
            if not stated or about.file_encoding in (None, "UTF-8"):
                return frame, about, False
    return *_load(read, encoding="latin1"), True


def _table(read: Callable[..., Any], stated: str | None, declares: bool) -> Table:
    frame, about, raw = _content(read, stated, declares)

    def text(value: Any) -> Any:
        # Text that was read as Latin-1 still has its bytes.
        if raw and isinstance(value, str) and not value.isascii():
            return decode(value.encode("latin1", "replace"), stated)[0]
        return value

    labels = {}
    for name, kind in about.readstat_variable_types.items():
        code = text if kind == "string" else _stata_code
        if kind == "string":
            frame[name] = frame[name].map(text) if raw else frame[name]
        elif name in about.missing_user_values:
            frame[name] = frame[name].map(functools.partial(_stata_code, single=kind == "float"), na_action="ignore")
        elif kind == "float" and frame[name].dtype == float:
            frame[name] = frame[name].astype(np.float32)
        if name in about.variable_value_labels:
            labels[text(name)] = {code(key): text(label) for key, label in about.variable_value_labels[name].items()}
    missing = {
        text(name): [(text(span["lo"]), text(span["hi"])) for span in spans]
        for name, spans in about.missing_ranges.items()
    }
    return Table(numbered(frame.rename(columns=text)), labels, missing, text(about.file_label or ""))


def read_stata(path: Path, options: FileForm) -> Table:
    import pyreadstat

    # Since Stata 14, text is UTF-8. Before that, a file did not say.
    with path.open("rb") as stream:
        modern = re.search(rb"<release>(11[89]|1[2-9]\d)", stream.read(40)) is not None
    return _table(functools.partial(pyreadstat.read_dta, path, user_missing=True), options.encoding, modern)


def read_spss(path: Path, options: FileForm) -> Table:
    import pyreadstat

    return _table(functools.partial(pyreadstat.read_sav, path, user_missing=True), options.encoding, True)
