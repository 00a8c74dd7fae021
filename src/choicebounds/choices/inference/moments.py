"""Sums of the moments m = g·(1{Y ∈ K} − limit), in the sample and in its bootstrap replicates."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.choices.cells import Cells, Units
from choicebounds.choices.inference.instruments import Contrasts, Instruments, Places
from choicebounds.solvers.compiled import entry_kernel

REGULARISER = 0.05
# A group's limit must leave room for this many people outside K. If there is none by chance, the sample variance is
# zero, and no bootstrap can tell that from a rejection.
FEWEST_EXPECTED = 10
# Sums of multiples of this are exact, so that no order of addition, and no chunk size, changes a draw.
GRAIN = 2.0**-24
# Numbers held at once.
BLOCK = 4_000_000
Columns = NDArray[np.uint32]


@entry_kernel
def _room(contrasts: Contrasts, places: Places, heads: Ints, room: Floats) -> None:
    """Add to room[direction, instrument] the people who are outside K if every limit binds."""
    for cell in range(len(places)):
        for contrast in range(places.shape[1]):
            people = heads[cell] * (1 - contrasts.limits[cell, contrast])
            for partition in range(places.shape[2]):
                room[contrast, places[cell, contrast, partition]] += people
    for contrast in range(places.shape[1]):
        for instrument in range(room.shape[1]):
            room[contrasts.directions[contrast, 1], instrument] += room[contrast, instrument]


@entry_kernel
def _add_terms(
    contrasts: Contrasts, places: Places, columns: Columns, units: Units, first: int, copies: Floats, terms: Floats
) -> None:
    """Add `copies` of m, then of m², for the units from `first` on: each to its own row of `terms`, or all to the one.

    columns[direction, instrument] is a moment's place, or lies beyond them all if it is unused.
    """
    size, count = terms.shape[1] // 2, contrasts.members.shape[1]
    row = np.zeros(size + columns.shape[1])
    for place in range(len(copies)):
        for person in range(units.starts[first + place], units.starts[first + place + 1]):
            cell, y = np.uint64(units.entries[person] // count), np.uint64(units.entries[person] % count)
            for contrast in range(places.shape[1]):
                limit = contrasts.limits[cell, contrast]
                # A limit of 1 cannot be broken, and would only hide the others.
                if limit < 1 - 1e-9:
                    value = units.weights[person] * (contrasts.members[cell, y, contrast] - limit)
                    pooled = np.uint64(contrasts.directions[contrast, 1])
                    for partition in range(places.shape[2]):
                        instrument = places[cell, contrast, partition]
                        row[columns[contrast, instrument]] += value
                        row[columns[pooled, instrument]] += value
        into, weight = terms[min(place, len(terms) - 1)], copies[place] * GRAIN
        sums, squares = into[:size], into[size:]
        for column in range(size):
            sums[column] += weight * np.rint(row[column] * (1 / GRAIN))
            squares[column] += weight * np.rint(row[column] * row[column] * (1 / GRAIN))
            row[column] = 0.0


@entry_kernel
def _regularise(spreads: Floats, directions: Ints, largest: Floats) -> None:
    """In place. `largest` is room for a number for each direction."""
    for sample in range(len(spreads)):
        for direction in range(len(largest)):
            largest[direction] = 0.0
        for moment in range(len(directions)):
            largest[directions[moment]] = max(largest[directions[moment]], spreads[sample, moment])
        for moment in range(len(directions)):
            spreads[sample, moment] += REGULARISER * largest[directions[moment]]


@entry_kernel
def _add_own_terms(contrasts: Contrasts, rows: Units, cells: Ints, copies: Floats, into: Ints, totals: Floats) -> None:
    """Add each row's copies of m, then of m², to totals[into[row]]. Each contrast is a moment."""
    limits, members = contrasts.limits, contrasts.members
    size, count, values = limits.shape[1], members.shape[1], np.empty(limits.shape[1])
    for row in range(len(copies)):
        values[:] = 0.0
        for person in range(rows.starts[row], rows.starts[row + 1]):
            cell, weight = cells[person], rows.weights[person]
            y = rows.entries[person] - cell * count
            for contrast in range(size):
                limit = limits[cell, contrast]
                values[contrast] += weight * (members[cell, y, contrast] - limit) * (limit < 1 - 1e-9)
        for contrast in range(size):
            totals[into[row], contrast] += copies[row] * np.rint(values[contrast] * (1 / GRAIN)) * GRAIN
            totals[into[row], size + contrast] += copies[row] * np.rint(values[contrast] ** 2 * (1 / GRAIN)) * GRAIN


@dataclass(frozen=True)
class Moments:
    """The moments in use at one θ, sorted by instrument."""

    units: Units
    contrasts: Contrasts
    places: Places
    shape: tuple[int, int]  # the numbers of directions and of instruments
    instruments: Ints  # [moment]
    directions: Ints  # [moment]

    @classmethod
    def of(cls, cells: Cells, contrasts: Contrasts, instruments: Instruments) -> "Moments":
        places = instruments.places(contrasts)
        room = np.zeros(shape := (int(contrasts.directions.max()) + 1, int(instruments.sizes.sum())))
        _room(contrasts, places, cells.heads, room)
        room[: len(contrasts.directions), instruments.for_all_directions :] = 0
        return cls(cells.units, contrasts, places, shape, *np.nonzero(room.T >= FEWEST_EXPECTED))

    def totals(self, copies: Floats) -> Floats:
        """Σm and then Σm², indexed [sample, moment], for samples with these copies [sample, unit] of each unit."""
        size, count = len(self.instruments), len(self.units.copies)
        columns = np.tile(np.arange(size, size + self.shape[1], dtype=np.uint32), (self.shape[0], 1))
        columns[self.directions, self.instruments] = np.arange(size)
        add = functools.partial(_add_terms, self.contrasts, self.places, columns, self.units)
        totals, step = np.zeros((len(copies), 2 * size)), max(1, BLOCK // (2 * size + len(copies)))
        if len(copies) == 1:
            add(0, copies[0], totals)
            return totals
        for first in range(0, count, step):
            stop = min(first + step, count)
            add(first, np.ones(stop - first), terms := np.zeros((stop - first, 2 * size)))
            totals += copies[:, first:stop] @ terms
        return totals

    def _regularised(self, spreads: Floats) -> Floats:
        spreads = np.ascontiguousarray(np.maximum(spreads, GRAIN * self.units.size))
        _regularise(spreads, np.ascontiguousarray(self.directions), np.empty(self.shape[0]))
        return spreads

    def sums(self, copies: Floats) -> tuple[Floats, Floats]:
        """n·m̄ and √n·σ̄, indexed likewise."""
        totals = self.totals(copies)
        sums, squares = totals[:, : len(self.instruments)], totals[:, len(self.instruments) :]
        return sums, np.sqrt(self._regularised(squares - sums**2 / self.units.size))


class Cubes:
    """One partition that θ does not move. Its *rows* are the parts of units that lie in one cube, sorted by cube."""

    def __init__(self, cells: Cells, instruments: Instruments) -> None:
        units, count, places = cells.units, int(instruments.sizes.sum()), 1 + instruments.steps[:, 0, 1]
        self.units, self.places = units, places.astype(np.uint16)
        everywhere = np.append(0 * places, places), np.tile(np.arange(len(cells)), 2)
        self.heads = scipy.sparse.csr_array((np.tile(1.0 * cells.heads, 2), everywhere), (count, len(cells)))
        people, cubes = np.arange(len(units.entries)), places[units.entries // cells.counts.shape[1]]
        # The square of a cluster's sum is no sum over cubes, so the instrument that holds everyone needs its own rows.
        self.clustered = len(people) > len(units.copies)
        if self.clustered:
            people, cubes = np.tile(people, 2), np.append(0 * cubes, cubes)
        keys = cubes * len(units.copies) + np.repeat(np.arange(len(units.copies)), np.diff(units.starts))[people]
        order = keys.argsort(kind="stable")
        keys, firsts = np.unique(keys[order], return_index=True)
        self.of_rows, self.owners = np.divmod(keys, len(units.copies))
        self.edges = np.searchsorted(self.of_rows, range(count + 1))
        members = units.entries[people[order]], units.weights[people[order]]
        self.rows = Units(np.append(firsts, len(people)), *members, units.copies[self.owners])
        self.cells = self.rows.entries // cells.counts.shape[1]

    def moments(self, contrasts: Contrasts) -> "CubeMoments":
        used = np.nonzero(self.heads @ (1 - contrasts.limits) >= FEWEST_EXPECTED)
        return CubeMoments(
            self.units, contrasts, self.places, (len(contrasts.directions), len(self.edges) - 1), used[0], used[1], self
        )


@dataclass(frozen=True)
class CubeMoments(Moments):
    """As in section S2 of the supplement: one moment for each contrast and cube, over its own σ.

    Copies are those of the cubes' rows. Each row is in one cube, so the work does not grow with their number.
    """

    cubes: Cubes

    def totals(self, copies: Floats) -> Floats:
        cubes, size, rows = self.cubes, len(self.contrasts.directions), len(self.cubes.owners)
        add = functools.partial(_add_own_terms, self.contrasts, cubes.rows, cubes.cells)
        totals = np.zeros((len(cubes.edges) - 1, len(copies), 2 * size))
        if len(copies) == 1:
            add(copies[0], cubes.of_rows, totals[:, 0])
        else:
            add(np.ones(rows), np.arange(rows), terms := np.zeros((rows, 2 * size)))
            for cube, (first, stop) in enumerate(itertools.pairwise(cubes.edges.tolist())):
                np.matmul(copies[:, first:stop], terms[first:stop], out=totals[cube])
        if not cubes.clustered:
            totals[0] = totals[1:].sum(axis=0)
        return np.vstack([totals[self.instruments, :, self.directions + shift] for shift in (0, size)]).T

    def _regularised(self, spreads: Floats) -> Floats:
        """At least one person's worth, for a replicate may have no one outside K."""
        return np.maximum(spreads, 1.0)
