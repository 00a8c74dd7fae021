"""The levels of columns that hold categories."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.words import counted
from choicebounds.data.column import Column
from choicebounds.data.numbers import Key
from choicebounds.data.text import loosely

MOST_LEVELS, FEWEST_ROWS = 30, 5


def _present(column: Column) -> dict[Key, tuple[Key, str]]:
    """For each value, however it is spelt: what sorts it, and its label or its text."""
    places = np.unique(column.places[~column.missing]).tolist()
    found = sorted(((column.keys[place], column.label(place) or column.text(place)) for place in places), key=_order)
    return {key if isinstance(key, float) else loosely(key): (key, text) for key, text in reversed(found)}


def _order(pair: tuple[Key, str]) -> tuple[bool, Key, str]:
    return isinstance(pair[0], str), *pair


def levels_in(name: str, columns: Sequence[Column], given: Sequence[str]) -> list[str]:
    """The reference, and then the others. With only a reference `given`, they are those that the columns hold."""
    if len(given) > 1:
        check_levels({name: given}, {name: columns})
        return list(given)
    found: dict[Key, tuple[Key, str]] = {}
    references = set[Key]()
    for column in columns:
        found = _present(column) | found
        chosen = column.positions(given) == 0
        references |= _present(column.only(chosen)).keys()
    levels = [text for _, text in sorted(found.values(), key=_order)]
    if not references:
        raise InputError(f"'{name}' has no level '{given[0]}' to take as its reference. {suggest(given[0], levels)}")
    if not 2 <= len(levels) <= MOST_LEVELS:
        raise InputError(
            f"'{name}' has {len(levels):,} levels among the people who are kept, and needs 2 to {MOST_LEVELS}. Merge "
            "some with a recode in 'steps', or take it out of 'categories'."
        )
    return [given[0], *(text for _, text in sorted((found[key] for key in found.keys() - references), key=_order))]


def check_levels(levels: Mapping[str, Sequence[str]], columns: Mapping[str, Sequence[Column]]) -> None:
    """A value that no level names must not pass for the reference."""
    for name, own in levels.items():
        for column in columns[name]:
            if (wrong := (column.positions(own) < 0) & ~column.missing).any():
                raise InputError(
                    f"Column '{column.name}' holds {column.first(wrong)}, which is no level of '{name}'. "
                    f"{suggest(column.text(column.places[wrong][0]), own)} Correct it, or list it in 'categories'."
                )


def rare_levels(levels: Mapping[str, Sequence[str]], columns: Mapping[str, Sequence[Column]]) -> Iterator[str]:
    """Warnings. A slip of the pen makes a level of its own."""
    for name, own in levels.items():
        counts = np.bincount(
            np.concatenate([column.positions(own) + 1 for column in columns[name]]), minlength=len(own) + 1
        )
        for level, count in zip(own, counts[1:], strict=True):
            if count < FEWEST_ROWS:
                yield (
                    f"The level '{level}' of '{name}' occurs only {counted(count, 'time')}, so its coefficient says "
                    "little. If it is misspelt, correct it. Otherwise merge it with another in 'steps'."
                )
