"""R's data frames. Each column is converted alone, so that one which the study does not use can do no harm."""

import codecs
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_BYTES
from choicebounds.data.formats import choose_table
from choicebounds.data.keys import FileForm
from choicebounds.data.table import Table, side_by_side
from choicebounds.data.text import decode

# Flags of a string whose encoding R knows.
LATIN1, UTF8 = 4, 8
MISSING_INTEGER64 = np.iinfo(np.int64).min


def _followed(item: Any) -> Any:
    return item.referenced_object if item.info.type.name == "REF" else item


def _pairs(chain: Any) -> Iterator[tuple[str, Any]]:
    """The names and items of a linked list, as attributes and saved objects are stored."""
    while chain is not None and chain.info.type.name == "LIST":
        if chain.tag is not None:
            yield decode(_followed(chain.tag).value.value)[0], _followed(chain.value[0])
        chain = chain.value[1]


def _attributes(item: Any) -> dict[str, Any]:
    return dict(_pairs(item.attributes))


def _with_tags(numbers: Any) -> Any:
    """haven keeps the letter of Stata's missing values .a to .z in a spare byte of NA."""
    letters = np.ascontiguousarray(numbers, float).view(np.uint64) >> np.uint64(32) & np.uint64(0xFF)
    if not (tagged := np.isnan(numbers) & (letters >= ord("a")) & (letters <= ord("z"))).any():
        return numbers
    values = numbers.astype(object)
    values[tagged] = [f".{chr(letter)}" for letter in letters[tagged]]
    return values


class _Converter:
    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding  # of the strings that state none

    def _text(self, string: Any) -> str | None:
        if string.value is None:
            return None
        flags = string.info.gp
        return decode(string.value, "cp1252" if flags & LATIN1 else None if flags & UTF8 else self.encoding)[0]

    def listed(self, item: Any, attribute: str) -> list[Any]:
        found = _attributes(item).get(attribute)
        return [] if found is None else list(self.values(found).tolist())

    def values(self, item: Any) -> Any:
        kind = item.info.type.name
        if kind == "STR":
            return np.array([self._text(string) for string in item.value], object)
        classes = self.listed(item, "class")
        if kind == "REAL":
            numbers = np.ascontiguousarray(item.value, float)
            if "integer64" in classes:
                return pd.arrays.IntegerArray(numbers.view(np.int64), numbers.view(np.int64) == MISSING_INTEGER64)
            return _with_tags(numbers)
        codes, absent = np.ma.getdata(item.value), np.ma.getmaskarray(item.value)
        if "factor" in classes:
            return np.array([None, *self.listed(item, "levels")], object)[np.where(absent, 0, codes)]
        if kind == "LGL":
            return pd.arrays.BooleanArray(codes.astype(bool), absent)
        return pd.arrays.IntegerArray(codes.astype(np.int64), absent)

    def obstacle(self, item: Any) -> str | None:
        """What a column holds, if that is not one value for each row."""
        if item.info.type.name not in ("STR", "REAL", "INT", "LGL"):
            return "a list, a data frame or another kind of R object"
        return "a matrix" if np.prod(self.listed(item, "dim")[1:]) != 1 else None

    def frames(self, top: Any, stem: str) -> dict[str, Any]:
        """Of a file with several objects, a list of them, or one."""
        items = dict(_pairs(top))
        if top.info.type.name == "VEC":
            names = self.listed(top, "names")
            alone = "data.frame" in self.listed(top, "class")
            items = {stem: top} if alone else dict(zip(names, top.value, strict=False))
        return {
            name: item
            for name, item in items.items()
            if item.info.type.name == "VEC" and "data.frame" in self.listed(item, "class")
        }

    def table(self, frame: Any) -> Table:
        """The package haven keeps a survey's labels and missing codes as attributes of each column."""
        columns, labels, missing, unusable = [], {}, {}, {}
        for name, item in zip(map(str, self.listed(frame, "names")), frame.value, strict=True):
            if obstacle := self.obstacle(item):
                unusable[name] = obstacle
                continue
            values = self.values(item)
            columns.append((name, pd.Series(values, dtype=values.dtype)))
            if "haven_labelled" in self.listed(item, "class") or "labelled" in self.listed(item, "class"):
                if (codes := _attributes(item).get("labels")) is not None:
                    named = zip(self.values(codes).tolist(), self.listed(codes, "names"), strict=False)
                    labels[name] = {code: label or "" for code, label in named}
                missing[name] = [(code, code) for code in self.listed(item, "na_values") if not pd.isna(code)]
                if span := self.listed(item, "na_range"):
                    missing[name].append((span[0], span[1]))
        return Table(side_by_side(columns), labels, missing, unusable=unusable)


def _known(encoding: str | None) -> str | None:
    """R says ASCII where it has no locale, whatever its strings hold."""
    try:
        return None if codecs.lookup(encoding or "ascii").name == "ascii" else encoding
    except LookupError:
        return None


def read_r(path: Path, options: FileForm) -> Table:
    import rdata

    if path.stat().st_size > MOST_BYTES / 4:
        raise InputError(f"It is an R file of over {MOST_BYTES / 4e6:g} MB. Save only the columns that you use.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            content = rdata.parser.parse_file(path)
        except (NotImplementedError, ValueError) as error:
            raise InputError(
                f"It is damaged, or holds a rare kind of R object, such as raw bytes ({error}). In R, save just the "
                "columns that you use."
            ) from error
    converter = _Converter(options.encoding or _known(content.extra.encoding))
    frames = converter.frames(content.object, path.stem)
    return converter.table(frames[choose_table(list(frames), options.table, "data frame")])
