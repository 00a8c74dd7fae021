"""Columns whose values name an alternative or a cluster, or count people."""

from collections.abc import Sequence

import numpy as np

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.limits import MOST_PEOPLE
from choicebounds.data.identifiers import groups
from choicebounds.data.numbers import key_of
from choicebounds.data.table import Table

# With fewer, a warning.
FEW_CLUSTERS = 30
FEWEST_CLUSTERS = 4


def alternatives_in(table: Table, name: str, values: Sequence[str], remedy: str = "drop those rows in 'steps'") -> Ints:
    """Each row's alternative, or -1 where it is missing."""
    column = table.column(name)
    places = column.positions(values)
    if (wrong := (places < 0) & ~column.missing).any():
        stray = column.places[wrong][0]
        hint = "" if f"{column.text(stray)}{values}".isascii() else table.hint
        raise InputError(
            f"Column '{name}' holds the choice {column.first(column.places == stray)}, which is no alternative. "
            f"{suggest(column.text(stray), values)} Correct or extend 'alternatives', or {remedy}." + hint
        )
    return places


def choices_in(table: Table, name: str, values: Sequence[str], remedy: str = "drop those rows in 'steps'") -> Ints:
    """Each person's alternative, or -1 where it is missing."""
    if len(set(map(key_of, values))) < len(values):
        raise InputError(f"Two alternatives have the same value in the file: {', '.join(values)}. Give each its own.")
    return alternatives_in(table, name, values, remedy)


def clusters_in(table: Table, name: str, kept: Bools) -> Ints:
    """Each kept row's cluster, numbered in the order of their names."""
    names, clusters = np.unique(groups(table.column(name))[kept], return_inverse=True)
    if len(names) < FEWEST_CLUSTERS:
        raise InputError(
            f"Column '{name}' has {len(names)} clusters, and a study needs {FEWEST_CLUSTERS}. Name a finer 'cluster'."
        )
    return clusters


def counts_in(table: Table, name: str | None) -> Ints:
    """The people that each row stands for. A blank counts as one, who is then dropped."""
    if name is None:
        return np.ones(len(table), np.int64)
    counts = np.nan_to_num((column := table.column(name)).numbers(), nan=1)
    if (wrong := (counts < 0) | (counts % 1 > 0) | (counts > MOST_PEOPLE)).any():
        raise InputError(
            f"Column '{name}' holds {column.first(wrong)}, and a 'count' is a whole number from 0 to {MOST_PEOPLE:,}. "
            "Name survey weights as 'weight', and list a code for a missing value in 'missing_codes'."
        )
    return counts.astype(np.int64)
