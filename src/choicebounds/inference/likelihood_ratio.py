"""The split-sample likelihood ratio (Wasserman, Ramdas and Balakrishnan 2020; Kaido and Zhang).

Fit q(y | x) on one half of the sample. In each cell let p* minimise KL(q ‖ p) over the distributions that
respect the model's caps, which is p* = min(cap, c·q) with c set so that it sums to one. Optimality gives
Σ_y p(y)·q(y)/p*(y) ≤ 1 for every such p. So, under θ, the product of q/p* over the other half has mean at most
1, and so has its average over halves and splits. By Markov's inequality that exceeds 1/α with probability at
most α, at any sample size. The statistic is the log of the average.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from choicebounds.arrays import Floats, Ints
from choicebounds.cells import Cells
from choicebounds.compiled import entry_kernel, vector_kernel
from choicebounds.inference.forecast import forecast
from choicebounds.inference.verdicts import Verdicts
from choicebounds.models.base import Model
from choicebounds.randomness import keyed_generator


@vector_kernel
def _rescale(guesses: Floats, caps: Floats, scales: Floats, capped: Floats, free: Floats) -> None:
    """Find the c for which min(cap, c·q) sums to one, in each column.

    The sum is concave and piecewise linear in c, so Newton's method from c = 1 caps one more alternative in
    each pass, and is exact after at most one pass for each.
    """
    count, width = guesses.shape
    for i in range(width):
        scales[i] = 1.0
    for _ in range(count - 1):
        for i in range(width):
            capped[i] = free[i] = 0.0
        for y in range(count):
            for i in range(width):
                over = scales[i] * guesses[y, i] > caps[y, i]
                capped[i] += caps[y, i] if over else 0.0
                free[i] += 0.0 if over else guesses[y, i]
        for i in range(width):
            moves = (capped[i] > 0) & (free[i] > 0)
            scales[i] = max(scales[i], (1 - capped[i]) / max(free[i], 1e-300) if moves else 1.0)


@entry_kernel
def _log_ratios(caps: Floats, guesses: Floats, starts: Ints, places: Ints, choices: Ints, counts: Ints) -> Floats:
    """The log of each half's product. Entries starts[h] to starts[h + 1] list who chose what in half h."""
    totals = np.zeros(len(guesses))
    scales, capped, free = np.empty(caps.shape[1]), np.empty(caps.shape[1]), np.empty(caps.shape[1])
    for half in range(len(guesses)):
        _rescale(guesses[half], caps, scales, capped, free)
        product = 1.0
        for entry in range(starts[half], starts[half + 1]):
            cell, y = places[entry], choices[entry]
            ratio = max(guesses[half, y, cell] / caps[y, cell], 1 / scales[cell])
            if counts[entry] > 1:
                totals[half] += counts[entry] * math.log(ratio)
                continue
            # Logarithms are the main cost, so take one only when the product nears overflow.
            product *= ratio
            if not 1e-50 < product < 1e50:
                totals[half], product = totals[half] + math.log(product), 1.0
        totals[half] += math.log(product)
    return totals


@entry_kernel
def _cap_weights(
    caps: Floats, guesses: Floats, shares: Floats, starts: Ints, places: Ints, choices: Ints, counts: Ints
) -> Floats:
    """The derivative in each cap of Σ shares·`_log_ratios`."""
    count, width = caps.shape
    weights, scales, capped, free = np.zeros((width, count)), np.empty(width), np.empty(width), np.empty(width)
    for half in range(len(guesses)):
        if shares[half] < 1e-9:
            continue
        guess = guesses[half]
        _rescale(guess, caps, scales, capped, free)
        for entry in range(starts[half], starts[half + 1]):
            cell, choice, people = places[entry], choices[entry], shares[half] * counts[entry]
            if scales[cell] * guess[choice, cell] > caps[choice, cell]:
                weights[cell, choice] -= people / caps[choice, cell]
                continue
            # The ratio is 1/c, and c = (1 − Σ binding caps)/(the other guesses).
            rest = 0.0
            for y in range(count):
                rest += 0.0 if scales[cell] * guess[y, cell] > caps[y, cell] else scales[cell] * guess[y, cell]
            for y in range(count):
                if scales[cell] * guess[y, cell] > caps[y, cell]:
                    weights[cell, y] += people / rest
    return weights


def critical_value(level: float) -> float:
    return -math.log1p(-level)


class LikelihoodRatio:
    """The test for one sample. Splits and forecasts are made once, and serve every θ."""

    def __init__(self, model: Model, cells: Cells, seed: int, splits: int) -> None:
        self.model, self.covariates = model, cells.covariates
        features = model.features(cells.covariates)
        people = np.repeat(np.arange(cells.counts.size), cells.counts.ravel())
        halves = []
        for split in range(splits):
            chosen = keyed_generator(seed, "split", split).permutation(people)[: len(people) // 2]
            first = np.bincount(chosen, minlength=cells.counts.size).reshape(cells.counts.shape)
            halves += [first, cells.counts - first]
        self.held_out = np.array(halves)  # [half, cell, y]
        guesses = [forecast(features, cells.counts - half).T for half in halves]
        self.guesses = np.ascontiguousarray(guesses)  # [half, y, cell]
        half, places, choices = (np.ascontiguousarray(index) for index in np.nonzero(self.held_out))
        starts = np.searchsorted(half, np.arange(len(halves) + 1))
        self.entries = starts, places, choices, self.held_out[half, places, choices]
        # An optimiser asks for the gradient where it has just asked for the statistic.
        self._evaluate = functools.lru_cache(1)(self._caps_and_totals)

    def _caps_and_totals(self, *theta: float) -> tuple[Floats, Floats]:
        caps = np.ascontiguousarray(self.model.probability_caps(np.array(theta), self.covariates).T)
        return caps, _log_ratios(caps, self.guesses, *self.entries)

    def statistic(self, theta: Floats) -> float:
        totals = self._evaluate(*theta)[1]
        return float(totals.max() + np.log(np.exp(totals - totals.max()).mean()))

    def gradient(self, theta: Floats) -> Floats | None:
        """Of the statistic, if the model has one for its caps."""
        caps, totals = self._evaluate(*theta)
        shares = np.exp(totals - totals.max())
        weights = _cap_weights(caps, self.guesses, shares / shares.sum(), *self.entries)
        return self.model.cap_gradient(theta, self.covariates, weights)


def decide(thetas: Floats, statistics: Floats, levels: Sequence[float]) -> Verdicts:
    critical = np.tile([critical_value(level) for level in levels], (len(thetas), 1))
    return Verdicts(thetas, statistics, np.exp(-np.maximum(statistics, 0)), critical, statistics[:, None] <= critical)
