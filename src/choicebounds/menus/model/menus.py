"""Choices by menu. A menu is a bit mask, in which bit a says whether alternative a is offered."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from choicebounds.basics.arrays import Floats, Ints


def members(menu: int) -> list[int]:
    return [place for place in range(int(menu).bit_length()) if menu >> place & 1]


def menu_of(alternatives: Sequence[int]) -> int:
    return sum(1 << int(place) for place in set(alternatives))


def every_menu(size: int) -> list[int]:
    """By size, and then lexicographically. The empty set comes first."""
    return sorted(range(1 << size), key=lambda menu: (menu.bit_count(), members(menu)))


def menu_name(menu: int, names: Sequence[str]) -> str:
    return "{" + ", ".join(names[place] for place in members(menu)) + "}"


@dataclass(frozen=True)
class MenuChoices:
    """An entry is an observed menu with one of its alternatives. Those of one menu are adjacent."""

    size: int  # of the set of all alternatives
    menus: Ints  # [entry]
    alternatives: Ints  # [entry]
    counts: Floats  # [entry]
    by_cluster: Floats  # [cluster, entry], with no rows if choices are independent

    @classmethod
    def of(cls, size: int, counts: Mapping[int, Sequence[float] | Floats]) -> "MenuChoices":
        """From each menu's counts of its members."""
        observed = [menu for menu in every_menu(size) if menu in counts]
        menus, alternatives = np.array([(menu, place) for menu in observed for place in members(menu)]).T
        flat = np.concatenate([counts[menu] for menu in observed]).astype(float)
        return cls(size, menus, alternatives, flat, np.zeros((0, len(flat))))

    def with_counts(self, counts: Floats) -> "MenuChoices":
        return replace(self, counts=counts)

    @functools.cached_property
    def slices(self) -> dict[int, slice]:
        """Each observed menu's entries."""
        starts = np.flatnonzero(np.diff(self.menus, prepend=0))
        return {int(self.menus[at]): slice(at, at + int(self.menus[at]).bit_count()) for at in starts}

    def menu_totals(self, values: Floats) -> Floats:
        """For each entry, the sum over its menu, along the last axis."""
        sums = np.add.reduceat(values, [part.start for part in self.slices.values()], axis=-1)
        return np.repeat(sums, [menu.bit_count() for menu in self.slices], axis=-1)

    @functools.cached_property
    def totals(self) -> Floats:
        """[entry] the choices made from its menu."""
        return self.menu_totals(self.counts)

    @property
    def shares(self) -> Floats:
        return self.counts / self.totals

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @property
    def weights(self) -> Floats:
        """[entry] its menu's share of all choices."""
        return self.totals / self.total

    @functools.cached_property
    def nested(self) -> tuple[Ints, Ints]:
        """All pairs of entries with one alternative, the first from a menu that the second's contains."""
        inside = (self.menus[:, None] & ~self.menus == 0) & (self.menus[:, None] != self.menus)
        smaller, larger = np.nonzero(inside & (self.alternatives[:, None] == self.alternatives))
        return smaller, larger
