"""A column as text, numbers or missing values."""

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.data.numbers import LARGEST, LARGEST_EXACT, Decimal, Key, Verdict, key_of
from choicebounds.data.step_keys import Range
from choicebounds.data.text import loosely, visible
from choicebounds.data.units import without_units

BLANK = re.compile(r"|\.[a-z]?|#?n[/.]?a\.?|<na>|nan|#?null!?|\\n|[-–—?]+", re.IGNORECASE)
# These may name a party, so they are missing only where a number is wanted.
NO_NUMBER = frozenset({"none", "nil", "missing", "unknown"})
TRUTH_VALUES = {"true": 1.0, "false": 0.0}


def _unambiguous(names: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """By loose spelling, leaving out those that two share."""
    found: dict[str, list[Any]] = {}
    for name, value in names:
        found.setdefault(loosely(name), []).append(value)
    return {name: values[0] for name, values in found.items() if len(values) == 1}


def _exact(text: str, key: Key) -> Key | int:
    """A long whole number keeps all its digits."""
    return int(text) if isinstance(key, float) and key > LARGEST_EXACT and text.isdecimal() else key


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
    def _reading(self) -> tuple[list[Key], Verdict]:
        return self.decimal.read(self.values)

    @property
    def keys(self) -> list[Key]:
        """[value] a number if it is nothing else."""
        return self._reading[0]

    @functools.cached_property
    def _amounts(self) -> tuple[list[Key], Verdict, str]:
        """[value] a number also if it has a unit, with the verdict on those numbers and their unit."""
        words = [key for key in self.keys if isinstance(key, str)]
        if without_units(words).values == words:
            return *self._reading, ""
        amounts = without_units(self.values)
        keys, verdict = self.decimal.read(amounts.values, amounts.dollars)
        return keys, verdict._replace(doubt=amounts.doubt or verdict.doubt), amounts.unit

    @property
    def verdict(self) -> Verdict:
        return self._amounts[1]

    @property
    def unit(self) -> str:
        return self._amounts[2]

    def text(self, value: int) -> str:
        found = self.values[value]
        return found if isinstance(found, str) else str(found).removesuffix(".0")

    def label(self, value: int) -> str:
        """Empty if it has none. A text column's labels are by text, even if that is a number."""
        return visible(self.labels.get(self.values[value]) or self.labels.get(self.keys[value], ""))

    @functools.cached_property
    def missing(self) -> Bools:
        """Which rows are blank, or hold a missing code."""
        absent = np.array([isinstance(key, str) and bool(BLANK.fullmatch(key)) for key in self.keys])
        for low, high in self.missing_ranges:
            if isinstance(low, str):
                low, high = visible(low), visible(high)
                absent |= [isinstance(value, str) and low <= value <= high for value in self.values]
            else:
                absent |= [not isinstance(key, str) and low <= key <= high for key in self._amounts[0]]
        return np.asarray(absent[self.places])

    def only(self, rows: Bools) -> "Column":
        """Blank in the other rows."""
        return self if rows.all() else replace(self, places=np.where(rows, self.places, -1))

    def first(self, rows: Bools) -> str:
        """The first of these rows' values, and where it is."""
        row = int(rows.argmax())
        others = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
        return f"'{self.text(self.places[row])}' ({self.index.name or 'row'} {self.index[row]}{others})"

    def located(self, words: str) -> str:
        """A sentence on a value that `words` quote, with its place in the file."""
        if quoted := re.search(r"'-?(.+?)'(?=[ ,.])", words):
            holds = re.compile(rf"(?<![\d.,]){re.escape(quoted[1])}(?!\d)").search
            rows = np.array([bool(holds(self.text(value))) for value in range(len(self.values))])[self.places]
            if rows.any():
                place = f"{self.index.name or 'row'} {self.index[int(rows.argmax())]}"
                return f"Column '{self.name}', {place}, holds {words}."
        return f"Column '{self.name}' holds {words}."

    def numbers(self) -> Floats:
        """NaN where the value is missing."""
        if doubt := self.verdict.doubt:
            raise InputError(self.located(doubt))
        words = dict.fromkeys(NO_NUMBER, math.nan) | TRUTH_VALUES
        read = [words.get(key.casefold(), math.inf) if isinstance(key, str) else key for key in self._amounts[0]]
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
        spelt = {visible(value): place for place, value in enumerate(values)}
        exact = {_exact(text, key_of(text)): place for text, place in spelt.items()}
        loose = _unambiguous((value, place) for place, value in enumerate(values))
        numeric = not all(isinstance(key, str) for key in exact)

        def place(value: int) -> int:
            own, key = self.text(value), self.keys[value]
            if own in spelt:
                return spelt[own]
            if (code := _exact(own, key)) in exact:
                return exact[code]
            if not isinstance(text := self.label(value) or key, str):
                return -1
            found = exact.get(text, loose.get(loosely(text), exact.get(TRUTH_VALUES.get(loosely(text), text), -1)))
            if found < 0 and numeric and not self.verdict.doubt:
                return exact.get(self._amounts[0][value], -1)
            return int(found)

        return np.array([place(value) for value in range(len(self.values))], np.int64)[self.places]

    def meets(self, condition: Sequence[str] | Range) -> Bools:
        """Which rows hold one of some values, or a number from `min` to `max`."""
        if not isinstance(condition, Range):
            return self.positions(condition) >= 0
        numbers, least, most = self.numbers(), condition.min, condition.max
        return (numbers >= (-math.inf if least is None else least)) & (numbers <= (math.inf if most is None else most))
