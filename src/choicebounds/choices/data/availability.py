"""Which alternatives each person lacks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.basics.errors import InputError
from choicebounds.choices.data.layout import Layout
from choicebounds.data.table import Table

# How a column marks a row as chosen or an alternative as available, and how it does not.
YES, NO = ["1", "yes", "y", "t", "x"], ["0", "no", "n", "f"]


class Availability(NamedTuple):
    absent: Bools  # [row, y]
    rowless: Bools  # [row, y] those that are absent because a long file has no row for them
    unknown: Mapping[str, Bools]  # the rows that are blank, in each column of availability


def without_row(table: Table, layout: Layout, alternative: int) -> Bools:
    """Who has no row for it in a long file."""
    if layout.long and (name := table.find(f"{layout.long.alternative}_{layout.names[alternative]}")):
        return table.frame[name].isna().to_numpy()
    return np.zeros(len(table), bool)


def read_availability(table: Table, layout: Layout) -> Availability:
    """An outside option needs no row in a long file."""
    absent, rowless = np.zeros((2, len(table), len(layout.values)), bool)
    unknown: dict[str, Bools] = {}
    for y, name in enumerate(layout.available or ()):
        no_row = without_row(table, layout, y)
        absent[:, y] = rowless[:, y] = no_row & (y != layout.outside)
        if name is None:
            continue
        marks = (column := table.column(name)).positions([*YES, *NO])
        if (wrong := (marks < 0) & ~column.missing).any():
            raise InputError(
                f"Column '{name}' holds {column.first(wrong)}. Under 'available' it must be 1, yes or true where "
                f"'{layout.names[y]}' was available, and otherwise 0, no or false. Recode it in 'steps'."
            )
        absent[:, y] |= marks >= len(YES)
        unknown[name] = unknown.get(name, False) | ((marks < 0) & ~no_row)
    return Availability(absent, rowless, unknown)


def check_choices(table: Table, layout: Layout, availability: Availability, choices: Ints) -> None:
    """No one can choose what she lacks."""
    if (wrong := (choices >= 0) & availability.absent[np.arange(len(choices)), choices]).any():
        row, index = int(wrong.argmax()), table.frame.index
        y, others = choices[row], f" So it is in {wrong.sum() - 1:,} more." * int(wrong.sum() > 1)
        assert layout.available
        reason = "she has no row for it" if availability.rowless[row, y] else f"'{layout.available[y]}' says so"
        raise InputError(
            f"The person in {index.name or 'row'} {index[row]} chose '{layout.names[y]}', which is unavailable to "
            f"her: {reason}.{others} Correct the choice or the availability, or drop those rows in 'steps'."
        )


def availability_words(layout: Layout, availability: Availability, people: Ints) -> str:
    """`people` is the number that each row stands for."""
    lacking = [(name, count) for name, count in zip(layout.names, people @ availability.absent, strict=True) if count]
    if not lacking:
        return ""
    listed = ", ".join(f"{name} to {count:,}" for name, count in lacking[:8])
    more = f", and {len(lacking) - 8} more alternatives to some" if len(lacking) > 8 else ""
    rows = " A row that the long file lacks counts as unavailable." if availability.rowless.any() else ""
    alone = people @ ((~availability.absent).sum(axis=1) == 1)
    forced = f" {alone:,} had only one alternative, and so say nothing about θ." if alone else ""
    return f"Unavailable: {listed}{more}.{rows}{forced}"
