"""Columns that name people or clusters. There 1.1 is not 1.10, and 007 is not 7, though 1.0 is 1."""

import re
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Ints
from choicebounds.data.column import Column
from choicebounds.data.numbers import LARGEST_EXACT
from choicebounds.data.text import folded

# A spreadsheet writes a long number so, and forgets its other digits.
ROUNDED = re.compile(r"\d[.,]\d+E\+[1-9]\d")


def _loose(column: Column) -> list[str]:
    """[value] the same for all ways to write a number, and in any letter case."""
    return [
        folded(column.text(value)) if isinstance(key, str) or abs(key) > LARGEST_EXACT else str(key)
        for value, key in enumerate(column.keys)
    ]


def _spelling(text: str, is_number: bool, by_case: bool) -> str:
    if is_number:
        return text if text.isdecimal() else re.sub(r"[.,]0*$", "", text)
    # Letter case counts in a generated key, such as a3Xk, and not in a word.
    generated = not (text.islower() or text.isupper() or text.istitle()) and any(map(str.isdigit, text))
    return text if by_case or generated else ""


def _strict(column: Column, by_case: bool = False) -> list[str]:
    """[value] names that sort as the loose ones do, since the order of clusters decides the bootstrap's draws."""
    return [
        f"{name}\x01{_spelling(column.text(value), not isinstance(key, str), by_case)}"
        for value, (name, key) in enumerate(zip(_loose(column), column.keys, strict=True))
    ]


def _numbered(column: Column, names: list[str]) -> Ints:
    return np.asarray(np.unique(names, return_inverse=True)[1][column.places])


def groups(column: Column, by_case: bool = False) -> Ints:
    """A number for each row's identifier, in their order. With `by_case`, letter case always counts."""
    return _numbered(column, _strict(column, by_case))


def loose_groups(column: Column) -> Ints:
    """The same for each row's value, however it is spelt."""
    return _numbered(column, _loose(column))


def _lookalikes(column: Column, by_case: bool) -> tuple[int, int] | None:
    """Two values that only their spelling tells apart."""
    if len(set(loose := _loose(column))) == len(loose):
        return None
    strict, seen = _strict(column, by_case), dict[str, int]()
    for value in np.unique(column.places[~column.missing]).tolist():
        if strict[first := seen.setdefault(loose[value], value)] != strict[value]:
            return first, value
    return None


def linked_names(first: Column, second: Column) -> tuple[Any, Any]:
    """[row] of each file, names that match. One file may have 007 for the other's 7, unless either has both."""
    names = _strict if _lookalikes(first, False) or _lookalikes(second, False) else _loose
    return np.array(names(first), object)[first.places], np.array(names(second), object)[second.places]


def link_warnings(first: Column, second: Column) -> list[str]:
    """On text that was matched across two files though it is spelt differently. A stored number has no spelling."""
    if _lookalikes(first, False) or _lookalikes(second, False):
        return []
    theirs = dict(zip(_loose(second), zip(_strict(second), second.values, strict=True), strict=True))
    for name, strict, value in zip(_loose(first), _strict(first), first.values, strict=True):
        their_strict, other = theirs.get(name, (strict, value))
        if their_strict != strict and isinstance(value, str) and isinstance(other, str):
            return [
                f"In '{first.name}', '{value}' of one file was matched with '{other}' of the other. If they are "
                "different identifiers, put a letter before all in both files."
            ]
    return []


def identifier_warnings(column: Column) -> list[str]:
    warnings = []
    if pair := _lookalikes(column, False) or _lookalikes(column, True):
        taken = "different identifiers" if _lookalikes(column, False) else "one identifier"
        one, other = (column.first(column.places == value) for value in pair)
        warnings.append(
            f"Column '{column.name}' holds both {one} and {other}, which were taken as {taken}. If that is wrong, "
            "correct them in the file."
        )
    rounded = [
        bool(ROUNDED.fullmatch(value)) if isinstance(value, str) else abs(value) > 2**53 for value in column.values
    ]
    if (rows := np.array(rounded)[column.places] & ~column.missing).any():
        warnings.append(
            f"Column '{column.name}' holds {column.first(rows)}, which seems to have lost its last digits, so "
            "different identifiers may have become one. Save that column as text."
        )
    return warnings
