"""How people with constant absolute risk aversion ν rank insurance plans.

With premium p, deductible c and claim probability μ, a plan's certain cost is p + log(1 − μ + μ·exp(νc))/ν. Its slope
in c rises with ν, so two plans change places at most once. These thresholds do not depend on θ.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy.special import betainc, betaln, expit, logit

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.models.choice_sets.subsets import as_codes, as_members

# Costs that differ by less than this share of a plan's worst cost are tied.
TIE = 1e-12
# The step of the Beta distribution's table, in log odds. Its error is under 2e-5, and falls as the dispersion squared.
TABLE_STEP = 0.02


def certain_loss(aversion: Any, loss: Any, chance: Any) -> Floats:
    """The sure payment that is as bad as this chance of a loss."""
    aversion = np.maximum(aversion, 1e-100)
    exponent = aversion * loss
    with np.errstate(divide="ignore"):
        large = np.logaddexp(np.log1p(-chance), np.log(chance) + exponent)
    return np.asarray(np.where(exponent < 30, np.log1p(chance * np.expm1(np.minimum(exponent, 30))), large) / aversion)


def _extra_cost(aversion: Any, premium: Floats, first: Floats, second: Floats, chance: Floats) -> Floats:
    return premium + certain_loss(aversion, first, chance) - certain_loss(aversion, second, chance)


def _crossing(first: Floats, second: Floats, largest: float) -> tuple[Floats, Floats]:
    """The ν/`largest` at which two plans change places, or 1, and the sign of the first's extra cost below it."""
    from scipy.optimize.elementwise import find_root

    terms = first[:, 0] - second[:, 0], first[:, 1], second[:, 1], first[:, 2]
    ends = np.array([_extra_cost(aversion, *terms) for aversion in (0.0, largest)])
    signs = np.sign(ends) * (np.abs(ends) > TIE * np.abs(first[:, :2]).sum(axis=1))
    thresholds, crosses = np.ones(len(first)), signs[0] * signs[1] < 0
    if crosses.any():
        found = find_root(
            _extra_cost, (0.0, largest), args=tuple(term[crosses] for term in terms), tolerances={"xrtol": 1e-12}
        )
        thresholds[crosses] = found.x / largest
    return thresholds, np.where(signs[0] == 0, signs[1], signs[0])


@dataclass(frozen=True)
class Steps:
    """A label that is constant between thresholds of ν. Its probabilities are linear in the distribution function."""

    labels: Ints  # [label, ...]
    points: Floats  # the thresholds in (0, 1] at which some cell's label changes, rising
    operator: Any  # sparse, from the distribution function at `points` to the probabilities [cell·label]

    @classmethod
    def of(cls, edges: Floats, codes: Ints) -> "Steps":
        """From codes [cell, interval] between edges [cell, interval + 1]."""
        cell, interval = np.nonzero(np.diff(edges) > 0)
        labels, label = np.unique(codes[cell, interval], return_inverse=True)
        points, point = np.unique([edges[cell, interval + 1], edges[cell, interval]], return_inverse=True)
        entries = np.repeat([1.0, -1.0], len(cell)), (np.tile(cell * len(labels) + label, 2), point.ravel())
        operator = scipy.sparse.csr_array(entries, (len(edges) * len(labels), len(points)))
        operator.eliminate_zeros()
        used = np.unique(operator.indices)[1:]  # The first is ν = 0.
        return cls(labels, points[used], operator[:, used])

    @functools.cached_property
    def _table(self) -> tuple[Floats, Any] | None:
        """Knots, and the map from values and slopes there to `points` by cubic Hermite interpolation."""
        odds = logit(self.points[:-1]) / TABLE_STEP
        below = np.floor(odds)
        knots, place = np.unique([below, below + 1], return_inverse=True)
        if 2 * len(knots) >= len(odds):
            return None
        up, down, place = odds - below, 1 - odds + below, place.ravel()
        weights = np.concatenate([down**2 * (1 + 2 * up), up**2 * (1 + 2 * down), up * down**2, -down * up**2])
        rows = np.tile(np.arange(len(odds)), 4)
        return expit(knots * TABLE_STEP), scipy.sparse.csr_array(
            (weights, (rows, np.append(place, place + len(knots))))
        )

    @functools.cached_property
    def masses(self) -> Callable[[float, float], Floats]:
        """[cell, label], where ν over its largest value is Beta(first, second). Other parameters move more often."""
        return functools.lru_cache(1)(self._masses)

    def _masses(self, first: float, second: float) -> Floats:
        if self._table is None:
            cumulative = betainc(first, second, self.points)
        else:
            knots, interpolate = self._table
            slopes = TABLE_STEP * np.exp(first * np.log(knots) + second * np.log1p(-knots) - betaln(first, second))
            cumulative = np.append(interpolate @ np.append(betainc(first, second, knots), slopes), 1.0)
        return np.asarray(np.maximum(self.operator @ cumulative, 0).reshape(-1, len(self.labels)))


class Rankings:
    """For cells with covariates [cell, y, (p, c, μ)], and ν from 0 to `largest`."""

    def __init__(self, covariates: Floats, largest: float) -> None:
        cells, self.count = covariates.shape[:2]
        pairs = list(itertools.combinations(range(self.count), 2))
        crossings = [_crossing(covariates[:, j], covariates[:, k], largest) for j, k in pairs]
        self.edges = np.sort(np.column_stack([np.zeros(cells), *(at for at, _ in crossings), np.ones(cells)]))
        self.edges = self.edges[:, : (self.edges < 1).sum(axis=1).max() + 1]
        # How many plans are strictly better, indexed [cell, interval, y].
        self.beaten = np.zeros((cells, self.edges.shape[1] - 1, self.count), np.int8)
        for (j, k), (threshold, sign) in zip(pairs, crossings, strict=True):
            signs = np.where(self.edges[:, 1:] <= threshold[:, None], sign[:, None], -sign[:, None])
            self.beaten[:, :, j] += signs > 0
            self.beaten[:, :, k] += signs < 0
        self.best_sets = functools.cache(self._best_sets)

    def _best_sets(self, size: int) -> tuple[Bools, Steps]:
        steps = Steps.of(self.edges, as_codes(self.beaten <= self.count - size))
        return as_members(steps.labels, self.count), steps

    @functools.cached_property
    def orders(self) -> tuple[Ints, Steps]:
        """The whole rankings [ranking, y] that occur, as the number of better plans."""
        digits = self.count ** np.arange(self.count)
        steps = Steps.of(self.edges, self.beaten @ digits)
        return steps.labels[:, None] // digits % self.count, steps

    def never_best_of(self, plan: int, rivals: tuple[int, int]) -> Bools:
        """The cells in which, at every ν, one of the rivals is strictly better than the plan."""
        worse = self.beaten[:, :, plan] > self.beaten[:, :, rivals].min(axis=2)
        return np.asarray((worse | (np.diff(self.edges) == 0)).all(axis=1))
