"""The split-sample likelihood ratio (Wasserman, Ramdas and Balakrishnan 2020; Kaido and Zhang).

Fit q(y | x) on one half of the sample. In each cell let p* minimise KL(q ‖ p) over the prediction set, or over a
convex set that holds it. Optimality gives Σ_y p(y)·q(y)/p*(y) ≤ 1 for every p in that set. So, under θ, the product of
q/p* over the other half has mean at most 1, and so has its average over halves and splits. By Markov's inequality that
exceeds 1/α with probability at most α, at any sample size. The statistic is the log of the average.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.forecast import forecast
from choicebounds.choices.inference.limits import Limits, remembered_limits
from choicebounds.choices.inference.nearest import Entries, find_blocks, log_products, product_slopes
from choicebounds.choices.inference.nearest_in_set import log_ratios
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.abilities import CapsByPrograms, ExactSets
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.models.partly_informed import with_informed
from choicebounds.solvers.routes import Solver

# With more cells than this, a search is better spent on caps, if they have a closed form.
FEW_CELLS = 30


def critical_value(level: float) -> float:
    return -math.log1p(-level)


def solves_programs(model: Model, cells: Cells) -> bool:
    """Whether p* is sought in Q itself. A grid for continuous states would rule out choices that do happen."""
    return isinstance(model, ExactSets) and (isinstance(model, CapsByPrograms) or len(cells) <= FEW_CELLS)


class LikelihoodRatio:
    """The test for one sample. Splits and forecasts are made once, and serve every θ and informed share."""

    def __init__(self, model: Model, cells: Cells, seed: int, splits: int) -> None:
        self.model, self.covariates, self.by_programs = model, cells.covariates, solves_programs(model, cells)
        self.limits_at = remembered_limits(model, cells.covariates)
        features = model.features(cells.covariates)
        people = np.repeat(np.arange(cells.counts.size), cells.counts.ravel())
        halves = []
        for split in range(splits):
            chosen = keyed_generator(seed, "split", split).permutation(people)[: len(people) // 2]
            first = np.bincount(chosen, minlength=cells.counts.size).reshape(cells.counts.shape)
            halves += [first, cells.counts - first]
        self.held_out = np.array(halves)  # [half, cell, y]
        self.guesses = np.array([forecast(features, cells.counts - half) for half in halves])
        cell, half, y = (np.ascontiguousarray(index) for index in np.nonzero(self.held_out.swapaxes(0, 1)))
        self.entries = Entries(half, cell, y, self.held_out[half, cell, y], self.guesses[half, cell])
        # An optimiser asks for the gradient where it has just asked for the statistic.
        self._evaluate = functools.lru_cache(1)(self._within_limits)

    def _within_limits(self, share: float, *theta: float) -> tuple[Limits, Floats, Floats]:
        limits = self.limits_at(np.array(theta), share)
        blocks = find_blocks(self.entries, limits.floors, *limits.caps)
        return limits, log_products(self.entries, blocks, limits.floors, limits.caps.single, len(self.held_out)), blocks

    def _within_sets(self, theta: Floats, share: float) -> Floats:
        assert isinstance(self.model, ExactSets)
        sets = with_informed(self.model, Resolution(), self.model.exact_sets(Solver()), share)
        totals = np.zeros(len(self.held_out))
        for cell, covariates in enumerate(self.covariates):
            present = self.held_out[:, cell].any(axis=1)
            logs = log_ratios(sets(theta, covariates), self.guesses[present, cell])
            totals[present] += (self.held_out[present, cell] * logs).sum(axis=1)
        return totals

    def statistic(self, theta: Floats, share: float = 0.0) -> float:
        totals = self._within_sets(theta, share) if self.by_programs else self._evaluate(share, *theta)[1]
        return float(totals.max() + np.log(np.exp(totals - totals.max()).mean()))

    def gradient(self, theta: Floats, share: float = 0.0, in_share: bool = False) -> Floats | None:
        """Of the statistic, if the model has one for its caps."""
        if self.by_programs:
            return None
        limits, totals, blocks = self._evaluate(share, *theta)
        (single, order, _), weights = limits.caps, np.exp(totals - totals.max())
        slopes = product_slopes(self.entries, blocks, limits.floors, single, order, weights / weights.sum())
        return limits.gradient(slopes[0], slopes[1], slopes[2], in_share)


def decide(thetas: Floats, statistics: Floats, levels: Sequence[float]) -> Verdicts:
    critical = np.tile([critical_value(level) for level in levels], (len(thetas), 1))
    return Verdicts(thetas, statistics, np.exp(-np.maximum(statistics, 0)), critical, statistics[:, None] <= critical)
