"""Andrews and Shi's (2013) test of conditional moment inequalities, with generalised moment selection.

For each direction and instrument g, the model says that m = g·(b·1{Y} − h(b)) has a mean of at most zero. Let

    t = √n·m̄/σ̄,        σ̄² = var(m) + 0.05·max over g of var(m),        S(g) = max over directions of max(t, 0)².

The Cramér–von Mises statistic is a weighted mean of S(g), and the Kolmogorov–Smirnov statistic its maximum. A
bootstrap replicate has √n·(m̄* − m̄)/σ̄* in place of t, less B_n wherever t < −κ_n. The constants are those that
they recommend, as in section S2 of the supplement to Barseghyan, Coughlin, Molinari and Teitelbaum (2021).

They regularise by the variance at g = 1. That is zero for the sum of all caps when everyone is informed, so we take
the largest over g, which is otherwise about the same.

With clusters, m is a cluster's weighted sum, and n the number of clusters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from choicebounds.arrays import Floats, Ints
from choicebounds.cells import Cells, Units
from choicebounds.compiled import entry_kernel
from choicebounds.inference.instruments import Contrasts, InstrumentKind, Instruments, contrasts_of
from choicebounds.inference.limits import Limits
from choicebounds.inference.selection import selection_constants
from choicebounds.inference.verdicts import Verdicts
from choicebounds.models.base import Model

Form = Literal["cramer_von_mises", "kolmogorov_smirnov"]
REGULARISER = 0.05
# Their η, which is added to both the level and the critical value.
UNIFORMITY = 1e-6
# A group's limit must leave room for this many people outside K. If there is none by chance, the sample variance is
# zero, and no bootstrap can tell that from a rejection.
FEWEST_EXPECTED = 10
# Sums of multiples of this are exact, so that no order of addition, and no chunk size, changes a draw.
GRAIN = 2.0**-24
# Numbers held at once.
BLOCK = 4_000_000
# A search does not bootstrap a statistic above this, which is far beyond any critical value.
HOPELESS = 60.0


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


@dataclass(frozen=True)
class Moments:
    """The moments in use at one θ, sorted by instrument."""

    units: Units
    contrasts: Contrasts
    places: Ints
    columns: Ints  # [direction, instrument]
    instruments: Ints  # [moment]
    directions: Ints  # [moment]

    def sums(self, copies: Floats) -> tuple[Floats, Floats]:
        """n·m̄ and √n·σ̄, indexed [sample, moment], for samples with these copies [sample, unit] of each unit."""
        size, count = len(self.instruments), len(self.units.copies)
        totals, step = np.zeros((len(copies), 2 * size)), max(1, BLOCK // (2 * size + len(copies)))
        for first in range(0, count, step):
            stop = min(first + step, count)
            terms = _terms(self.contrasts, self.places, self.columns, self.units, first, stop, size)
            totals += copies[:, first:stop] @ terms
        sums = totals[:, :size]
        spreads = np.maximum(totals[:, size:] - sums**2 / self.units.size, GRAIN * self.units.size)
        largest = np.empty((len(copies), len(self.columns)))
        for direction in np.unique(self.directions):
            largest[:, direction] = spreads[:, self.directions == direction].max(axis=1)
        return sums, np.sqrt(spreads + REGULARISER * largest[:, self.directions])


class AndrewsShi:
    """The test for one sample, with a range of its bootstrap replicates."""

    def __init__(
        self, model: Model, cells: Cells, seed: int, replicates: range, form: Form, instruments: InstrumentKind
    ) -> None:
        self.model, self.cells, self.form = model, cells, form
        self.instruments = Instruments.of(instruments, cells, model.features(cells.covariates))
        self.weights, self.units = self.instruments.weights, cells.units
        # The sample itself comes first.
        self.copies = np.empty((1 + len(replicates), len(self.units.copies)))
        self.copies[0] = self.units.copies
        for row, replicate in enumerate(replicates, 1):
            self.copies[row] = self.units.resample(seed, replicate)

    def moments(self, limits: Limits) -> Moments:
        contrasts = contrasts_of(limits)
        places = self.instruments.places(contrasts)
        room = np.zeros((contrasts.directions.max() + 1, len(self.weights)))
        _room(contrasts, places, self.cells.heads, room)
        room[: len(contrasts.directions), self.instruments.for_all_directions :] = 0
        instruments, directions = np.nonzero(room.T >= FEWEST_EXPECTED)
        columns = np.full(room.shape, len(instruments))
        columns[directions, instruments] = np.arange(len(instruments))
        return Moments(self.units, contrasts, places, columns, instruments, directions)

    def ratios(self, moments: Moments) -> Floats:
        """t for the sample, and then its counterpart for each replicate, indexed [sample, moment]."""
        sums, deviations = moments.sums(self.copies)
        threshold, shift = selection_constants(self.units.size)
        ratios: Floats = (sums - sums[0]) / deviations - shift * (sums[0] < -threshold * deviations[0])
        ratios[0] = sums[0] / deviations[0]
        return ratios

    def combine(self, moments: Moments, ratios: Floats, form: Form) -> Floats:
        if not len(moments.instruments):
            return np.zeros(len(ratios))
        present, firsts = np.unique(moments.instruments, return_index=True)
        squares = np.maximum(np.maximum.reduceat(ratios, firsts, axis=1), 0) ** 2
        if form == "kolmogorov_smirnov":
            return np.asarray(squares.max(axis=1))
        return np.asarray(np.cumsum(squares * self.weights[present], axis=1)[:, -1])

    def values(self, theta: Floats, share: float = 0.0) -> Floats:
        """The statistic, and then its draws."""
        moments = self.moments(Limits(self.model, self.cells.covariates, theta, share))
        return self.combine(moments, self.ratios(moments), self.form)

    def excess(self, theta: Floats, share: float, level: float) -> float:
        """The statistic less its critical value, for a search. A plain verdict needs no bootstrap."""
        moments = self.moments(Limits(self.model, self.cells.covariates, theta, share))
        sums, deviations = moments.sums(self.copies[:1])
        if not UNIFORMITY < (statistic := float(self.combine(moments, sums / deviations, self.form)[0])) < HOPELESS:
            return statistic - UNIFORMITY
        draws = self.combine(moments, self.ratios(moments), self.form)[None, 1:]
        return statistic - float(_critical_values(draws, [level])[0, 0])


def _critical_values(draws: Floats, levels: Sequence[float]) -> Floats:
    places = np.ceil((np.array(levels) + UNIFORMITY) * draws.shape[1]).astype(np.int64) - 1
    return np.sort(draws, axis=1)[:, places] + UNIFORMITY


def decide(thetas: Floats, statistics: Floats, draws: Floats, levels: Sequence[float]) -> Verdicts:
    """From the draws [point, replicate]."""
    critical, p_values = _critical_values(draws, levels), (draws + UNIFORMITY >= statistics[:, None]).mean(axis=1)
    return Verdicts(thetas, statistics, p_values, critical, statistics[:, None] <= critical)
