"""Turn a table of choices or counts, or a simulation, into choices by menu."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.limits import MOST_MENU_ENTRIES, MOST_VALUES
from choicebounds.basics.randomness import keyed_generator
from choicebounds.basics.words import counted
from choicebounds.data.categories import choices_in, clusters_in
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.identifiers import identifier_warnings
from choicebounds.data.keys import StudyKeys
from choicebounds.data.steps import Account, Prepared, prepare
from choicebounds.data.table import Table
from choicebounds.menus.keys import MenuSimulation
from choicebounds.menus.model.examples import drawn_choices, exact_choices, example_shares
from choicebounds.menus.model.menus import MenuChoices, members, menu_name, menu_of

PATTERN = "{alternative}"
MARKS, BRACKETS = re.compile(r"[,;|+/]"), "{}[]()"


@dataclass(frozen=True)
class Layout:
    """Where a study finds its menus and choices in a table. Alternatives are known by their place."""

    names: Sequence[str]
    values: Sequence[str]
    menu: str = ""
    choice: str | None = None
    count: str | None = None  # or the column of probabilities, if they are `exact`
    exact: bool = False
    cluster: str | None = None
    default: Sequence[int] = ()
    menus: Mapping[str, Sequence[int]] = field(default_factory=dict)  # by code


class MenuSample(NamedTuple):
    data: MenuChoices
    words: str
    account: Account | None = None
    reading: str = ""
    warnings: Sequence[str] = ()


def _places(texts: Sequence[str], values: Sequence[str]) -> Ints:
    return Table(pd.DataFrame({"": list(texts)}, dtype=str)).column("").positions(values)


def _listed(text: str, values: Sequence[str]) -> list[str]:
    """The items of a menu such as `a,b`, `{a; b}`, `['a', 'b']` or `a b`."""
    inner = text.strip(BRACKETS).strip()
    whole = _places([text], values)[0] >= 0
    items = [text] if whole else MARKS.split(inner) if MARKS.search(inner) else inner.split()
    return [item for item in (item.strip().strip("'\"") for item in items) if item]


def _menus_in_column(table: Table, layout: Layout) -> Ints:
    column = table.column(layout.menu)
    if codes := layout.menus:
        places = column.positions(list(codes))
        if (stray := (places < 0) & ~column.missing).any():
            raise InputError(
                f"Column '{column.name}' holds {column.first(stray)}, which 'menus' does not list. Add it."
            )
        return np.array([*map(menu_of, codes.values()), -1])[places]
    found = np.full(len(column.values), -1)
    for value in np.unique(column.places[~column.missing]):
        places = _places(items := _listed(column.text(value), layout.values), layout.values)
        if (places < 0).any():
            item = items[places.argmin()]
            raise InputError(
                f"Column '{column.name}' holds the menu {column.first(column.places == value)}, and '{item}' is no "
                f"alternative. {suggest(item, layout.values)} List a menu as a,b,c, or explain its code in 'menus'."
            )
        found[value] = menu_of(places.tolist())
    return found[column.places]


def _columns(table: Table, pattern: str, layout: Layout, optional: Sequence[int] = ()) -> dict[int, str]:
    """Each alternative's, by its name or else by its value."""
    found = {}
    for place, spellings in enumerate(zip(layout.names, layout.values, strict=True)):
        names = [pattern.replace(PATTERN, spelling) for spelling in spellings]
        if (name := next((name for name in names if name in table), None)) or place not in optional:
            found[place] = name or names[0]
    return found


def _menus_in_flags(table: Table, layout: Layout) -> Ints:
    menus = np.zeros(len(table))
    for place, name in _columns(table, layout.menu, layout, layout.default).items():
        menus += (1 << place) * table.column(name).flags("where it was offered")
    return np.where(np.isnan(menus), -1, menus).astype(np.int64)


def _amounts(table: Table, name: str, exact: bool, needed: Bools) -> Floats:
    """To drop one count would change the shares of its whole menu, so none that is `needed` may be missing."""
    column = table.column(name)
    if (absent := np.isnan(column.numbers()) & needed).any():
        raise InputError(f"Column '{name}' holds {column.first(absent)}. Give the number, or 0 if no one chose so.")
    if column.unit == "%" and not exact:
        raise InputError(f"Column '{name}' holds values with a %. Give counts, or put 'probability' for 'count'.")
    amounts = column.numbers() / (100 if column.unit == "%" else 1)
    if (wrong := (amounts < 0) | (amounts > (1 if exact else 1e12))).any():
        raise InputError(
            f"Column '{name}' holds {column.first(wrong)}, which is no {'probability' if exact else 'count'}. If that "
            "is a code for a missing value, list it in 'missing_codes'."
        )
    if not exact and (broken := amounts % 1 > 0).any():
        raise InputError(
            f"Column '{name}' holds {column.first(broken)}, and a count is a whole number. For an exact population, "
            "put 'probability' in the place of 'count'."
        )
    return np.nan_to_num(amounts)


def _row_counts(table: Table, layout: Layout, offered: Bools) -> tuple[Floats, dict[str, Bools]]:
    """[row, a] how many chose each alternative, and the rows that miss a value."""
    counts, name = np.zeros(offered.shape), layout.count or ""
    if layout.choice is None:
        columns = _columns(table, name, layout).items()
        return np.column_stack([_amounts(table, own, layout.exact, offered[:, a]) for a, own in columns]), {}
    choices = choices_in(table, layout.choice, layout.values)
    needed = offered[np.arange(len(table)), choices] & (choices >= 0)
    counts[np.arange(len(table)), choices] = _amounts(table, name, layout.exact, needed) if name else 1
    return counts, {layout.choice: choices < 0}


def _tabulated(menus: Ints, counts: Floats, layout: Layout) -> MenuChoices:
    """A menu of one alternative says nothing, and is left out."""
    sums = pd.DataFrame(counts).groupby(menus).sum()
    observed = {
        int(menu): row[members(menu)]
        for menu, row in zip(sums.index, sums.to_numpy(), strict=True)
        if int(menu).bit_count() > 1 and (row.any() or layout.exact)
    }
    if not observed:
        raise InputError(f"No choice is from a menu of two or more alternatives. Check the column '{layout.menu}'.")
    for menu, row in observed.items() if layout.exact else ():
        if abs(row.sum() - 1) > 1e-3:
            raise InputError(
                f"The probabilities of the menu {menu_name(menu, layout.names)} sum to {row.sum():g}. Make that 1, "
                "or put 'count' in the place of 'probability'."
            )
        row /= row.sum()
    return MenuChoices.of(len(layout.names), observed)


def _refuse_large(entries: int) -> None:
    if entries > MOST_MENU_ENTRIES:
        raise InputError(
            f"The menus hold {entries:,} alternatives in all, and the limit is {MOST_MENU_ENTRIES}. Keep some of the "
            "menus, in 'steps' or 'simulation.menus'."
        )


def _with_clusters(data: MenuChoices, menus: Ints, counts: Floats, clusters: Ints) -> MenuChoices:
    if (clusters.max() + 1) * len(data.menus) > MOST_VALUES / 10:
        raise InputError(f"There are {clusters.max() + 1:,} clusters, too many for these menus. Name coarser ones.")
    by_cluster = np.zeros((clusters.max() + 1, len(data.menus)))
    for menu, part in data.slices.items():
        np.add.at(by_cluster[:, part], clusters[menus == menu], counts[menus == menu][:, members(menu)])
    return replace(data, by_cluster=by_cluster)


def build_menus(prepared: Prepared, layout: Layout) -> MenuSample:
    table, names, cluster = prepared.table, layout.names, layout.cluster
    menus = (_menus_in_flags if PATTERN in layout.menu else _menus_in_column)(table, layout)
    menus = np.where(menus < 0, -1, menus | menu_of(layout.default))
    offered = np.maximum(menus, 0)[:, None] >> np.arange(len(names)) & 1 == 1
    counts, absent = _row_counts(table, layout, offered)
    absent |= {cluster: table.column(cluster).missing} if cluster else {}
    absent = {layout.menu: menus < 0} | absent
    kept, account = prepared.complete_rows(absent)
    if (stray := (counts > 0) & ~offered & kept[:, None]).any():
        row, place = np.argwhere(stray)[0]
        raise InputError(
            f"In {table.frame.index.name or 'row'} {table.frame.index[row]}, '{names[place]}' is chosen from "
            f"{menu_name(menus[row], names)}, which does not hold it. Rows like that: {stray.any(axis=1).sum():,}. "
            "Correct them or 'menus'. If it was always on offer, name it as the 'default'."
        )
    data = _tabulated(menus[kept], counts[kept], layout)
    _refuse_large(len(data.menus))
    if cluster:
        data = _with_clusters(data, menus[kept], counts[kept], clusters_in(table, cluster, kept))
    alone = 0 if layout.exact else int(counts[kept & (offered.sum(axis=1) == 1)].sum())
    notes = (
        [f"{alone:,} choices are from menus of one alternative. They say nothing, and are left out."] if alone else []
    )
    if layout.exact:
        notes += dropped_warning(absent, "rows")
    else:
        notes += dropped_warning(absent, "choices", sizes=counts.sum(axis=1))
    notes += identifier_warnings(table.column(cluster)) if cluster else []
    size = "exact probabilities for" if layout.exact else f"{data.total:,.0f} choices from"
    groups = f", in {len(data.by_cluster):,} clusters" if cluster else ""
    return MenuSample(
        data,
        f"{size} {counted(len(data.slices), 'menu')}{groups}. {account}",
        account,
        table.reading,
        [*prepared.warnings, *notes],
    )


def simulate_menus(keys: MenuSimulation, layout: Layout, seed: int) -> MenuSample:
    names, generator = layout.names, keyed_generator(seed, "menu simulation")
    listed = [menu_of(list(map(names.index, menu))) for menu in keys.menus or ()] or range(1 << len(names))
    menus = [menu for menu in {menu | menu_of(layout.default) for menu in listed} if menu.bit_count() > 1]
    if not menus:
        raise InputError("'simulation.menus' has no menu of two or more alternatives. Add one.")
    _refuse_large(sum(menu.bit_count() for menu in menus))
    values = [keys.values.get(name, 0.0) for name in names]
    data = exact_choices(example_shares(keys.example, values, keys.threshold, keys.net_payoff, generator), menus)
    data = drawn_choices(data, keys.sample_size, generator) if keys.sample_size else data
    size = f"{data.total:,.0f} choices from" if keys.sample_size else "exact probabilities for"
    return MenuSample(data, f"simulated, with {size} {counted(len(menus), 'menu')}.")


def menu_rows(table: Table, keys: StudyKeys, layout: Layout) -> Prepared:
    """After the study's steps. A probability in percent has one meaning, so only counts are amounts."""
    counts = [layout.count] if layout.count and not layout.exact else []
    amounts = [count.replace(PATTERN, spelling) for count in counts for spelling in (*layout.names, *layout.values)]
    return prepare(table, keys.missing_codes, keys.steps, amounts)
