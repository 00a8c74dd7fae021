"""A table as it was read, and its columns as text, numbers or missing values."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.arrays import Bools, Floats, Ints
from choicebounds.errors import InputError, suggest

BLANK = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null"})
Key = str | float


def key_of(text: str) -> Key:
    """1 and 1.0 are the same value."""
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


@dataclass(frozen=True)
class Column:
    """Rows point to the column's distinct values, so that each of those is parsed once."""

    name: str
    index: pd.Index
    places: Ints  # [row]
    texts: Sequence[str]  # [value]
    labels: Mapping[Any, str]
    missing_ranges: Sequence[Sequence[Any]]

    @functools.cached_property
    def _keys(self) -> list[Key]:
        return [key_of(text) for text in self.texts]

    @functools.cached_property
    def missing(self) -> Bools:
        """Which rows are blank, or hold a missing code."""
        absent = [
            text.casefold() in BLANK
            or any(
                isinstance(key, str) == isinstance(low, str) and low <= key <= high for low, high in self.missing_ranges
            )
            for text, key in zip(self.texts, self._keys, strict=True)
        ]
        return np.array(absent, bool)[self.places]

    def first(self, rows: Bools) -> str:
        """The first of these rows' values, and where it is."""
        row = int(rows.argmax())
        others = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
        value = self.texts[self.places[row]].removesuffix(".0")
        return f"'{value}' ({self.index.name or 'row'} {self.index[row]}{others})"

    def numbers(self) -> Floats:
        """NaN where the value is missing."""
        values = np.array([math.nan if isinstance(key, str) else key for key in self._keys], float)[self.places]
        if (wrong := np.isnan(values) & ~self.missing).any():
            raise InputError(
                f"Column '{self.name}' holds {self.first(wrong)}, which is not a finite number. Write numbers with a "
                "decimal point, recode words as numbers, and leave a missing value empty or as NA."
            )
        return np.where(self.missing, math.nan, values)

    def positions(self, values: Sequence[str]) -> Ints:
        """Each row's place among `values`, or -1. A value may be a code or its label, and may be a missing code."""
        places = {key_of(value.strip()): place for place, value in enumerate(values)}
        found = [places.get(key, places.get(self.labels.get(key, "").strip() or key, -1)) for key in self._keys]
        return np.array(found, np.int64)[self.places]

    def meets(self, condition: Sequence[str] | Mapping[str, float | None]) -> Bools:
        """Which rows hold one of some values, or a number from `min` to `max`."""
        if not isinstance(condition, Mapping):
            return self.positions(condition) >= 0
        numbers, least, most = self.numbers(), condition["min"], condition["max"]
        return (numbers >= (-math.inf if least is None else least)) & (numbers <= (math.inf if most is None else most))


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # one row for each person; the index says where it is in the file
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)  # of each column's codes
    missing_ranges: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)  # (low, high) by column
    title: str = ""

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, name: object) -> bool:
        return name in self.frame.columns

    def column(self, name: str) -> Column:
        copies = list(self.frame.columns).count(name)
        if copies == 0:
            raise InputError(f"The data has no column '{name}'. {suggest(name, self.frame.columns)}")
        if copies > 1:
            raise InputError(f"The data has {copies} columns named '{name}'. Rename all but one.")
        places, values = pd.factorize(self.frame[name])
        # An empty value has the place -1.
        texts = [*(str(value).strip() for value in values), ""]
        return Column(
            name, self.frame.index, places, texts, self.labels.get(name, {}), self.missing_ranges.get(name, ())
        )

    def rows(self, kept: Bools) -> "Table":
        return replace(self, frame=self.frame[kept])

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        """New values have no labels and no missing codes, even under an old name."""
        added = pd.DataFrame(dict(columns), index=self.frame.index)
        frame = pd.concat([self.frame.drop(columns=list(columns), errors="ignore"), added], axis=1)
        labels = {name: value for name, value in self.labels.items() if name not in columns}
        ranges = {name: value for name, value in self.missing_ranges.items() if name not in columns}
        return Table(frame, labels, ranges, self.title)

    def with_missing_codes(self, codes: Sequence[float] | Mapping[str, Sequence[float]]) -> "Table":
        """The codes of every column, or of the columns that are named."""
        if isinstance(codes, Mapping):
            for name in codes:
                self.column(name)
        by_column = codes if isinstance(codes, Mapping) else dict.fromkeys(self.frame.columns, codes)
        ranges = {
            name: [*self.missing_ranges.get(name, ()), *((code, code) for code in listed)]
            for name, listed in by_column.items()
        }
        return replace(self, missing_ranges={**self.missing_ranges, **ranges})
