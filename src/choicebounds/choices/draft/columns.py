"""What a column's name and values suggest that it is for."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.keys import GAP
from choicebounds.basics.limits import MOST_CLOSED_ALTERNATIVES
from choicebounds.choices.data.availability import NO, YES
from choicebounds.choices.data.lacking import words_in
from choicebounds.data.column import Column
from choicebounds.data.identifiers import groups
from choicebounds.data.text import folded

CHOICE = re.compile("choices?|chosen|choose|chose|depvar|y|selected|decision|pick|picked")
CHOSEN_THING = re.compile("vote|voted|mode|party|brand|option|alt|alternative|product|bought|purchase|response")
NOT_THE_CHOICE = re.compile("id|no|nr|num|number|set|task|time|prev|previous|last|lag|usual|first|second|past|former")
PERSON = re.compile(
    "(person|subject|subj|respondent|resp|individual|indiv|household|hh|customer|consumer|panel|user|participant|p)?"
    "(id|no|nr)?|id(person|subject|resp|hh)"
)
ROW_NAMES = re.compile("|unnamed\\d*|rownames?|rowid|row|index|x|v1|n|obs|id")
WEIGHT, COUNT = re.compile("weights?|wt|wgt|w|pweight|sampleweight"), re.compile("n|count|counts|freq")
MOST_LEVELS = 12


@dataclass(frozen=True)
class Seen:
    """One column."""

    column: Column

    @property
    def name(self) -> str:
        return self.column.name

    def is_called(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.fullmatch("".join(words_in(self.name))))

    def has_word(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, words_in(self.name)))

    @property
    def sounds_chosen(self) -> int:
        """From 0 to 3."""
        if self.has_word(NOT_THE_CHOICE):
            return 0
        return 3 if self.is_called(CHOICE) else 2 if self.has_word(CHOICE) else int(self.has_word(CHOSEN_THING))

    @functools.cached_property
    def groups(self) -> Ints:
        return np.unique(groups(self.column), return_inverse=True)[1]

    @functools.cached_property
    def size(self) -> int:
        """Of its distinct values."""
        return len(np.unique(self.groups[~self.column.missing]))

    @functools.cached_property
    def options(self) -> dict[str, str]:
        """Names with their values, if it could hold alternatives. A code's label names it."""
        column = self.column
        if not 2 <= self.size <= min(2 * MOST_CLOSED_ALTERNATIVES, len(column.places) / 2):
            return {}
        present = dict.fromkeys(column.places[~column.missing].tolist())
        found = {folded(str(column.keys[place])): place for place in reversed(present)}
        if any(isinstance(key := column.keys[place], float) and key % 1 for place in found.values()):
            return {}
        ordered = sorted(found.values(), key=lambda place: (isinstance(column.keys[place], str), column.keys[place]))
        return {column.label(place) or column.text(place): column.text(place) for place in ordered}

    @functools.cached_property
    def is_amount(self) -> bool:
        try:
            return bool(np.isfinite(self.column.numbers()).any())
        except InputError:
            return False

    @functools.cached_property
    def marks(self) -> Bools | None:
        """Where it says yes, if it says nothing but yes and no."""
        places = self.column.positions([*YES, *NO]) if self.size <= 4 else None
        if places is None or ((places < 0) & ~self.column.missing).any():
            return None
        return np.asarray((places >= 0) & (places < len(YES)))

    @property
    def numbers_the_rows(self) -> bool:
        if self.size < len(self.groups):
            return False
        return self.is_called(ROW_NAMES) or not self.is_amount or bool((np.diff(self.column.numbers()) > 0).all())

    def is_fixed_by(self, places: Ints) -> bool:
        """Whether rows with one place have one value."""
        return len(np.unique(places * len(places) + self.groups)) == len(np.unique(places))

    def commonest(self) -> str:
        present = self.column.places[~self.column.missing]
        return self.column.text(int(np.bincount(present).argmax()))


@dataclass
class Draft:
    """A study's keys, and what to tell the user about each."""

    keys: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # the columns that are accounted for

    def put(self, key: str, value: Any, note: str = "") -> None:
        self.keys[key] = value
        self.note(key, note)

    def note(self, key: str, note: str) -> None:
        self.notes.setdefault(key, []).extend([note] if note else [])

    def leave_gap(self, key: str, note: str) -> None:
        self.put(key, GAP, note)


def listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def the_choice(candidates: Sequence[Seen]) -> Seen | None:
    """The one whose name says most that it is, if no other says as much."""
    best = max((own.sounds_chosen for own in candidates), default=0)
    likeliest = [own for own in candidates if own.sounds_chosen == best]
    return likeliest[0] if len(likeliest) == 1 else None
