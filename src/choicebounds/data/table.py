"""A table as it was read, and its columns as text, numbers or missing values."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.basics.errors import InputError, suggest
from choicebounds.data.numbers import LARGEST, Decimal, Key, key_of

BLANK = re.compile(r"|\.[a-z]?|#?n[/.]?a\.?|<na>|nan|#?null!?|\\n|[-–—?]+", re.IGNORECASE)
# These may name a party, so they are missing only where a number is wanted.
NO_NUMBER = frozenset({"none", "nil", "missing", "unknown"})
TRUTH_VALUES = {"true": 1.0, "false": 0.0}


def folded(text: str) -> str:
    """Letter case, runs of spaces and the way in which an accent is stored do not count."""
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _unambiguous(names: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """By folded name, leaving out those that two share."""
    found: dict[str, list[Any]] = {}
    for name, value in names:
        found.setdefault(folded(name), []).append(value)
    return {name: values[0] for name, values in found.items() if len(values) == 1}


@dataclass(frozen=True)
class Column:
    """Rows point to the column's distinct values, so that each of those is parsed once."""

    name: str
    index: pd.Index
    places: Ints  # [row]
    values: Sequence[Key]  # [value] text, or a number that the file stored as one
    labels: Mapping[Any, str]
    missing_ranges: Sequence[Sequence[Any]]
    decimal: Decimal

    @functools.cached_property
    def _reading(self) -> tuple[list[Key], str | None]:
        keys, doubt = self.decimal.read([value for value in self.values if isinstance(value, str)])
        read = iter(keys)
        return [next(read) if isinstance(value, str) else value for value in self.values], doubt

    @property
    def keys(self) -> list[Key]:
        return self._reading[0]

    def text(self, value: int) -> str:
        found = self.values[value]
        return found if isinstance(found, str) else str(found).removesuffix(".0")

    @functools.cached_property
    def missing(self) -> Bools:
        """Which rows are blank, or hold a missing code."""
        absent = np.array([isinstance(key, str) and bool(BLANK.fullmatch(key)) for key in self.keys])
        for low, high in self.missing_ranges:
            absent |= [isinstance(key, str) == isinstance(low, str) and low <= key <= high for key in self.keys]
        return np.asarray(absent[self.places])

    def first(self, rows: Bools) -> str:
        """The first of these rows' values, and where it is."""
        row = int(rows.argmax())
        others = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
        return f"'{self.text(self.places[row])}' ({self.index.name or 'row'} {self.index[row]}{others})"

    def numbers(self) -> Floats:
        """NaN where the value is missing."""
        if doubt := self._reading[1]:
            raise InputError(f"Column '{self.name}' holds {doubt}.")
        words = dict.fromkeys(NO_NUMBER, math.nan) | TRUTH_VALUES
        read = [words.get(key.casefold(), math.inf) if isinstance(key, str) else key for key in self.keys]
        values = np.where(self.missing, math.nan, np.array(read, float)[self.places])
        if (wrong := np.abs(values) > LARGEST).any():
            raise InputError(
                f"Column '{self.name}' holds {self.first(wrong)}, which is not a finite number. Correct it, recode "
                "words as numbers in 'steps', or leave a missing value empty or as NA."
            )
        return values

    def flags(self, meaning: str) -> Floats:
        """Ones and zeros, with NaN where the value is missing."""
        if (wrong := ~np.isin(values := self.numbers(), (0, 1)) & ~np.isnan(values)).any():
            raise InputError(
                f"Column '{self.name}' holds {self.first(wrong)}. It must be 1 {meaning}, and otherwise 0. Recode it "
                "in 'steps', or list a code for a missing value in 'missing_codes'."
            )
        return values

    def positions(self, values: Sequence[str]) -> Ints:
        """Each row's place among `values`, or -1. A value may be a code or its label, and may be a missing code."""
        exact = {key_of(value.strip()): place for place, value in enumerate(values)}
        loose = _unambiguous((value, place) for place, value in enumerate(values))

        def place(key: Key) -> int:
            text = self.labels.get(key, "").strip() or key
            if key in exact or text in exact or not isinstance(text, str):
                return exact.get(key, exact.get(text, -1))
            return int(loose.get(folded(text), exact.get(TRUTH_VALUES.get(folded(text), text), -1)))

        return np.array([place(key) for key in self.keys], np.int64)[self.places]

    def meets(self, condition: Sequence[str] | Mapping[str, float | None]) -> Bools:
        """Which rows hold one of some values, or a number from `min` to `max`."""
        if not isinstance(condition, Mapping):
            return self.positions(condition) >= 0
        numbers, least, most = self.numbers(), condition["min"], condition["max"]
        return (numbers >= (-math.inf if least is None else least)) & (numbers <= (math.inf if most is None else most))

    @functools.cached_property
    def _names(self) -> list[str]:
        """Of each value, however a file spells it. Long identifiers keep all their digits."""
        return [
            folded(self.text(value)) if isinstance(key, str) or abs(key) > 1e15 else str(key)
            for value, key in enumerate(self.keys)
        ]

    def names(self) -> Any:
        """Each row's value as text, by which rows of two files are matched."""
        return np.array(self._names, object)[self.places]

    def groups(self) -> Ints:
        """A number for each row's value, in the order of the values."""
        return np.asarray(np.unique(self._names, return_inverse=True)[1][self.places])


def _values(distinct: Any) -> list[Key]:
    array = np.asarray(distinct)
    if array.dtype == np.float32:
        # Stata stores 0.1 as a single, which would otherwise become 0.10000000149.
        array = array.astype(str).astype(float)
    if array.dtype.kind == "f":
        return list(array.tolist())
    return [
        float(value) if isinstance(value, float) else unicodedata.normalize("NFC", str(value).strip())
        for value in array.tolist()
    ]


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # the index says where each row is in the file
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)  # of each column's codes
    missing_ranges: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)  # (low, high) by column
    title: str = ""
    decimal: Decimal = field(default_factory=Decimal)
    reading: str = ""  # how the file was understood, in words
    varying: frozenset[str] = frozenset()  # columns of a long file that differ between one person's rows

    def __len__(self) -> int:
        return len(self.frame)

    def _matches(self, name: str) -> list[str]:
        names = list(self.frame.columns)
        return [each for each in names if each == name] or [each for each in names if folded(each) == folded(name)]

    def __contains__(self, name: object) -> bool:
        return bool(self._matches(str(name)))

    @property
    def hint(self) -> str:
        """For an error that a wrong guess at the file's form could cause."""
        return f" The file was read as {self.reading}. If that is wrong, set 'file'." if self.reading else ""

    def own_name(self, name: str) -> str:
        """The file's spelling of a column."""
        matches = self._matches(name)
        if not matches and folded(name) in map(folded, self.varying):
            raise InputError(
                f"Column '{name}' differs between one person's rows. List it under 'attributes', or name one "
                f"alternative's value as '{name}_<alternative>'."
            )
        if not matches:
            raise InputError(f"The data has no column '{name}'. {suggest(name, self.frame.columns)}{self.hint}")
        if len(matches) > 1:
            raise InputError(f"The data has {len(matches)} columns named '{name}'. Rename all but one.")
        return matches[0]

    def column(self, name: str) -> Column:
        own = self.own_name(name)
        places, distinct = pd.factorize(self.frame[own])
        # An empty value has the place -1.
        values, ranges = [*_values(distinct), ""], self.missing_ranges.get(own, ())
        return Column(name, self.frame.index, places, values, self.labels.get(own, {}), ranges, self.decimal)

    def rows(self, kept: Bools) -> "Table":
        return self if kept.all() else replace(self, frame=self.frame[kept])

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        """New values have no labels and no missing codes, even under an old name."""
        added, old = pd.DataFrame(dict(columns), index=self.frame.index), [*columns]
        old += [match for name in columns for match in self._matches(name)]
        frame = pd.concat([self.frame.drop(columns=old, errors="ignore"), added], axis=1)
        labels = {name: value for name, value in self.labels.items() if name not in old}
        ranges = {name: value for name, value in self.missing_ranges.items() if name not in old}
        return replace(self, frame=frame, labels=labels, missing_ranges=ranges)

    def with_missing_codes(self, codes: Sequence[float] | Mapping[str, Sequence[float]]) -> "Table":
        """The codes of every column, or of the columns that are named."""
        by_column = dict.fromkeys(self.frame.columns, codes)
        if isinstance(codes, Mapping):
            by_column = {self.own_name(name): listed for name, listed in codes.items()}
        ranges = {
            name: [*self.missing_ranges.get(name, ()), *((code, code) for code in listed)]
            for name, listed in by_column.items()
        }
        return replace(self, missing_ranges={**self.missing_ranges, **ranges})
