"""Sums of the moments m = g·(1{Y ∈ K} − limit), in the sample and in its bootstrap replicates."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.choices.cells import Cells, Units
from choicebounds.choices.inference.instruments import Contrasts, Instruments
from choicebounds.solvers.compiled import entry_kernel

REGULARISER = 0.05
# A group's limit must leave room for this many people outside K. If there is none by chance, the sample variance is
# zero, and no bootstrap can tell that from a rejection.
FEWEST_EXPECTED = 10
# Sums of multiples of this are exact, so that no order of addition, and no chunk size, changes a draw.
GRAIN = 2.0**-24
# Numbers held at once.
BLOCK = 4_000_000


@entry_kernel
def _room(contrasts: Contrasts, places: Ints, heads: Ints, room: Floats) -> None:
    """Add to room[direction, instrument] the people who are outside K if every limit binds."""
    for cell in range(len(places)):
        for contrast in range(places.shape[1]):
            people = heads[cell] * (1 - contrasts.limits[cell, contrast])
            for side in range(2):
                for partition in range(places.shape[2]):
                    room[contrasts.directions[contrast, side], places[cell, contrast, partition]] += people


@entry_kernel
def _terms(contrasts: Contrasts, places: Ints, columns: Ints, units: Units, first: int, stop: int, size: int) -> Floats:
    """m, then m², for these units. columns[direction, instrument] is a moment's place, or `size` if it is unused."""
    terms, row, count = np.empty((stop - first, 2 * size)), np.empty(size + 1), contrasts.members.shape[1]
    for unit in range(first, stop):
        for column in range(size):
            row[column] = 0.0
        for person in range(units.starts[unit], units.starts[unit + 1]):
            cell, y = divmod(units.entries[person], count)
            for contrast in range(places.shape[1]):
                limit = contrasts.limits[cell, contrast]
                # A limit of 1 cannot be broken, and would only hide the others.
                if limit < 1 - 1e-9:
                    value = units.weights[person] * (contrasts.members[cell, y, contrast] - limit)
                    own, pooled = columns[contrasts.directions[contrast, 0]], columns[contrasts.directions[contrast, 1]]
                    for partition in range(places.shape[2]):
                        row[own[places[cell, contrast, partition]]] += value
                        row[pooled[places[cell, contrast, partition]]] += value
        for column in range(size):
            terms[unit - first, column] = np.rint(row[column] / GRAIN) * GRAIN
            terms[unit - first, size + column] = np.rint(row[column] ** 2 / GRAIN) * GRAIN
    return terms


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
    places: Ints
    instruments: Ints  # [moment]
    directions: Ints  # [moment]

    @classmethod
    def of(cls, cells: Cells, contrasts: Contrasts, instruments: Instruments) -> "Moments":
        places = instruments.places(contrasts)
        room = np.zeros((contrasts.directions.max() + 1, instruments.sizes.sum()))
        _room(contrasts, places, cells.heads, room)
        room[: len(contrasts.directions), instruments.for_all_directions :] = 0
        return cls(cells.units, contrasts, places, *np.nonzero(room.T >= FEWEST_EXPECTED))

    def totals(self, copies: Floats) -> Floats:
        """Σm and then Σm², indexed [sample, moment], for samples with these copies [sample, unit] of each unit."""
        size, count = len(self.instruments), len(self.units.copies)
        columns = np.full((self.contrasts.directions.max() + 1, self.places.max() + 1), size)
        columns[self.directions, self.instruments] = np.arange(size)
        totals, step = np.zeros((len(copies), 2 * size)), max(1, BLOCK // (2 * size + len(copies)))
        for first in range(0, count, step):
            stop = min(first + step, count)
            terms = _terms(self.contrasts, self.places, columns, self.units, first, stop, size)
            totals += copies[:, first:stop] @ terms
        return totals

    def _regularised(self, spreads: Floats) -> Floats:
        spreads = np.maximum(spreads, GRAIN * self.units.size)
        largest = np.empty((len(spreads), self.contrasts.directions.max() + 1))
        for direction in np.unique(self.directions):
            largest[:, direction] = spreads[:, self.directions == direction].max(axis=1)
        return spreads + REGULARISER * largest[:, self.directions]

    def sums(self, copies: Floats) -> tuple[Floats, Floats]:
        """n·m̄ and √n·σ̄, indexed likewise."""
        sums, squares = np.hsplit(self.totals(copies), 2)
        return sums, np.sqrt(self._regularised(squares - sums**2 / self.units.size))


class Cubes:
    """One partition that θ does not move. Its *rows* are the parts of units that lie in one cube, sorted by cube."""

    def __init__(self, cells: Cells, instruments: Instruments) -> None:
        units, count, places = cells.units, int(instruments.sizes.sum()), 1 + instruments.steps[:, 0, 1]
        self.units, self.places = units, places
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
        return CubeMoments(self.units, contrasts, self.places, used[0], used[1], self)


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
