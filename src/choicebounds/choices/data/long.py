"""Turn a file with a row for each person and alternative into one with a row for each person."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.basics.errors import InputError
from choicebounds.choices.data.availability import NO, YES
from choicebounds.choices.data.layout import LEAVE_OUT, Layout, Long
from choicebounds.data.categories import alternatives_in
from choicebounds.data.column import Column
from choicebounds.data.identifiers import groups, identifier_warnings, loose_groups
from choicebounds.data.numbers import key_of
from choicebounds.data.table import Table


def _people(columns: Sequence[Column], numbering: Callable[[Column], Ints]) -> Ints:
    people = np.zeros(len(columns[0].places), np.int64)
    for column in columns:
        if column.missing.any():
            raise InputError(f"Column '{column.name}' holds {column.first(column.missing)}. Give each row its person.")
        people = pd.factorize(people * (len(column.values) + 1) + numbering(column))[0]
    return people


def _repeated(places: Ints, among: Bools) -> Bools:
    return np.asarray(among & (np.bincount(places, among)[places] > 1))


def _choices(table: Table, layout: Layout, people: Ints, alternatives: Ints, who: Column) -> Ints:
    """From a column that marks the chosen row. It is -1 for a person with no row marked."""
    column = table.column(layout.choice)
    marks = column.positions([*YES, *NO])
    if (wrong := (marks < 0) & ~column.missing).any():
        raise InputError(
            f"Column '{column.name}' holds {column.first(wrong)}. In a long file, mark the chosen row with 1, yes or "
            "true and the others with 0, no or false, or else name the choice in all of a person's rows."
        )
    marked = (marks >= 0) & (marks < len(YES))
    if (twice := _repeated(people, marked)).any():
        raise InputError(
            f"The person {who.first(twice)} has two rows marked in '{column.name}'. Mark one. If people choose "
            "several times, add the column that numbers the choices to 'long.person'."
        )
    choices = np.full(people.max() + 1, -1)
    # If the outside option has no rows at all, then it is what someone with only unmarked rows chose.
    if (outside := layout.outside) is not None and outside not in alternatives:
        choices[np.bincount(people, marks < 0) == 0] = outside
    choices[people[marked]] = alternatives[marked]
    return choices


def _stated_once(table: Table, name: str, people: Ints, firsts: Ints) -> Ints | None:
    """A row of each person that holds her value, or None if someone has two. It may be blank in her other rows."""
    column, rows = table.column(name), firsts.copy()
    filled = np.flatnonzero(~column.missing)
    rows[people[filled]], keys = filled, pd.factorize(np.array(column.keys, object))[0][column.places]
    return rows if (keys[filled] == keys[rows[people[filled]]]).all() else None


def widen(table: Table, layout: Layout, long: Long) -> Table:
    """Each column c gives c_<alternative>. If no person has two values in it, it also stays as c."""
    names, values = layout.names, layout.values
    if not len(table):
        raise InputError("The file has a header and no rows. Save it again, with the data.")
    identifiers, offered = [table.column(name) for name in long.person], table.column(long.alternative)
    people = _people(identifiers, loose_groups)
    alternatives = alternatives_in(table, offered.name, values, LEAVE_OUT)
    if (alternatives < 0).any():
        raise InputError(
            f"Column '{offered.name}' holds {offered.first(alternatives < 0)}. Give each row its alternative."
        )
    # 07 and 7 are one person if their rows fit together. Otherwise each spelling is someone else.
    everyone = np.ones(len(table), bool)
    for numbering in (groups, functools.partial(groups, by_case=True)):
        if _repeated(people * len(names) + alternatives, everyone).any():
            people = _people(identifiers, numbering)
    if (twice := _repeated(people * len(names) + alternatives, everyone)).any():
        raise InputError(
            f"The person {identifiers[0].first(twice)} has two rows for one alternative. Remove one. If people choose "
            "several times, add the column that numbers the choices to 'long.person'."
            + "".join(f" {warning}" for warning in identifier_warnings(identifiers[0]))
        )
    rows = np.full((people.max() + 1, len(names)), -1)
    rows[people, alternatives] = np.arange(len(table))
    firsts, single = np.unique(people, return_index=True)[1], table.frame.columns.drop_duplicates(keep=False)
    stated = {name: _stated_once(table, name, people, firsts) for name in single}
    varying = {name for name, own in stated.items() if own is None}
    # Each new column's source and rows. If a file has both price and price_bus, the one that varies is meant.
    taken = {}
    for name, own in stated.items():
        for y, alternative in enumerate(names):
            if own is None or f"{name}_{alternative}" not in stated:
                taken[f"{name}_{alternative}"] = name, rows[:, y]
        if own is not None:
            taken.setdefault(name, (name, own))
    sources = {name: source for name, (source, _) in taken.items()}
    columns = {name: table.frame[source].array.take(own, allow_fill=True) for name, (source, own) in taken.items()}
    unusable = dict.fromkeys(table.frame.columns.difference(single), "two columns of one name") | dict(table.unusable)
    wide = replace(
        table,
        frame=pd.DataFrame(columns, table.frame.index[firsts]),
        labels={name: table.labels[source] for name, source in sources.items() if source in table.labels},
        missing_ranges={name: table.missing_ranges.get(source, ()) for name, source in sources.items()},
        varying=frozenset(varying),
        unusable=unusable | {f"{name}_{y}": held for name, held in unusable.items() for y in names},
        verdicts={name: table.verdicts[source] for name, source in sources.items() if source in table.verdicts},
    )
    if not layout.choice:
        return wide
    # A column with one value a person names her choice, unless that value is always a mark.
    choice = table.column(layout.choice)
    if table.own_name(layout.choice) not in varying and (choice.positions(YES) < 0)[~choice.missing].any():
        return wide
    choices = _choices(table, layout, people, alternatives, identifiers[0])
    return wide.with_columns({layout.choice: np.array([*map(key_of, values), ""], object)[choices]})
