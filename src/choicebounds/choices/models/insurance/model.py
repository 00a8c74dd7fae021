"""The insurance model as tests, searches and reports see it."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv, exprel, log_ndtr, ndtr, ndtri, softmax, xlog1py, xlogy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import (
    PredictionSet,
    PredictionSets,
    Problems,
    Resolution,
    SetCaps,
    StateModel,
    best_shares,
    by_alternative,
)
from choicebounds.choices.models.equilibrium_set import EquilibriumSet
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.models.fitting import around_estimates, fit_both
from choicebounds.choices.models.insurance.beliefs import Rivalries, polytope_vertices
from choicebounds.solvers.polytopes import Polytopes
from choicebounds.solvers.routes import Primitives, Solver

PRINTED_TYPES, DEFAULT_TYPES, CAP_TYPES = 20, 100, 40
SHAPE_BOX = ((0.1, 0.1), (20.0, 50.0))
# The prior is kept this far from 0 and 1.
SURE = 1e-15


@dataclass(frozen=True)
class InsuranceModel(StateModel):
    """CARA utility over plans with premium P and deductible D, as in (4). The state is whether a loss occurs.

    A loss occurs if β·z + η + τ ≥ 0, with η and τ standard normal, so the prior is Φ(β·z/√2). The type is risk
    aversion r, with the Beta(γ1, γ2) density on [0, 1] cut off at `largest_aversion`. A cell's covariates are
    (P, D, z) for each plan, and θ is (β, γ1, γ2).
    """

    refined = ("types", (5, 10, 20, 50, 100, 200))
    alternatives: Sequence[str]
    coefficients: Sequence[str]
    largest_aversion: float

    @property
    def parameters(self) -> list[str]:
        return [*self.coefficients, "gamma1", "gamma2"]

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        return {"gamma1": (0.001, 50.0), "gamma2": (0.001, 1e4)}

    @property
    def signals(self) -> list[str]:
        return [*super().signals, "eta"]

    def check(self, cells: Cells) -> None:
        if cells.covariates[:, :, 1].min() < 0:
            raise InputError("A deductible is negative. If that is a code for a missing value, blank it.")
        if self.coefficients and np.linalg.matrix_rank(cells.covariates[:, 0, 2:]) < len(self.coefficients):
            raise InputError(f"The covariates of {', '.join(self.coefficients)} are zero or collinear. Remove one.")

    def _index(self, theta: Floats, covariates: Floats) -> Floats:
        return np.asarray(np.einsum("...k,k->...", covariates[..., 0, 2:], theta[:-2]))

    def _prior(self, theta: Floats, covariates: Floats) -> Floats:
        return np.asarray(np.clip(ndtr(self._index(theta, covariates) / np.sqrt(2)), SURE, 1 - SURE))

    def _aversion_cdf(self, theta: Floats, aversions: Floats) -> Floats:
        return np.asarray(
            betainc(theta[-2], theta[-1], aversions) / betainc(theta[-2], theta[-1], self.largest_aversion)
        )

    def _grid(self, resolution: Resolution) -> Floats:
        """The printed types, or the edges of bins. Bins are narrower near zero, where behaviour changes fastest."""
        assert resolution.types
        if resolution.method == "paper":
            return np.linspace(0, self.largest_aversion, resolution.types)
        return self.largest_aversion * np.linspace(0, 1, resolution.types + 1) ** 2

    def _type_weights(self, theta: Floats, resolution: Resolution) -> Floats:
        grid = self._grid(resolution)
        if resolution.method != "paper":
            return np.maximum(np.diff(self._aversion_cdf(theta, grid)), 0)
        if len(grid) == 1:
            return np.ones(1)
        logs = xlogy(theta[-2] - 1, grid) + xlog1py(theta[-1] - 1, -grid)
        if theta[-2] < 1:  # The density is infinite at r = 0, so take its mean over the first half step.
            logs[0] = (theta[-2] - 1) * np.log(grid[1] / 2) - np.log(theta[-2])
        return np.asarray(softmax(logs))

    def _intervals(self, covariates: Floats, resolution: Resolution) -> tuple[Floats, Floats]:
        """Beliefs [type, ..., y] at which y is best: for some r in the bin (`outer`), or for all (`inner`)."""
        least, greatest = Rivalries(covariates[..., 0], covariates[..., 1]).intervals(self._grid(resolution))
        if resolution.method == "paper":
            return least, greatest
        return (least[1:], greatest[:-1]) if resolution.method == "outer" else (least[:-1], greatest[1:])

    def _box(self, cells: Cells, reach: float) -> Box:
        upper = reach / np.sqrt(np.average(cells.covariates[:, 0, 2:] ** 2, axis=0, weights=cells.sizes))
        centre = np.append(np.zeros(len(upper)), [1.0, 1.0])
        return Box(np.append(-upper, SHAPE_BOX[0]), np.append(upper, SHAPE_BOX[1]), centre[None])

    def fits(self, cells: Cells) -> list[Fit]:
        return fit_both(self, cells, self._box(cells, 8), smooth=True)

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box:
        return around_estimates(self._box(cells, 3), fits, len(self.coefficients))

    def exact_sets(self, solver: Solver) -> PredictionSets:
        return self.prediction_sets(Resolution(), solver)

    def resolve(self, resolution: Resolution) -> Resolution:
        default = PRINTED_TYPES if resolution.method == "paper" else DEFAULT_TYPES
        # Two states need no scattering.
        return Resolution(
            "outer" if resolution.method == "scattered" else resolution.method, None, resolution.types or default
        )

    def program_shape(self, resolution: Resolution, cells: Cells) -> tuple[int, int, int]:
        return self.resolve(resolution).types or 0, len(self.alternatives), 2

    def problems(self, resolution: Resolution) -> Problems:
        """The printed types, or the middle of each bin. Each type's payoffs have a scale and a zero of their own."""
        resolution = self.resolve(resolution)
        grid = self._grid(resolution)
        aversions = (grid if resolution.method == "paper" else (grid[1:] + grid[:-1]) / 2)[:, None, None]

        def problem(theta: Floats, covariates: Floats) -> Primitives:
            costs, loss = covariates[:, :2].cumsum(axis=1).round(9), float(self._prior(theta, covariates))
            payoffs = -costs * exprel(np.minimum(aversions * costs, 700))
            return payoffs, np.tile([1 - loss, loss], (len(aversions), 1)), self._type_weights(theta, resolution)

        return problem

    def prediction_sets(self, resolution: Resolution, solver: Solver) -> PredictionSets:
        resolution = self.resolve(resolution)

        # A grid varies γ fastest, which changes only the weights.
        @functools.lru_cache(maxsize=512)
        def vertices(plans: bytes, prior: float) -> Floats:
            return polytope_vertices(*self._intervals(np.frombuffer(plans).reshape(-1, 2), resolution), prior)

        @functools.lru_cache(maxsize=512)
        def weights(*shapes: float) -> Floats:
            return self._type_weights(np.array(shapes), resolution)

        def prediction_set(theta: Floats, covariates: Floats) -> PredictionSet:
            corners = vertices(covariates[:, :2].tobytes(), float(self._prior(theta, covariates)))
            return EquilibriumSet(Polytopes(corners, weights(*theta[-2:])), solver)

        return prediction_set

    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        """Under `paper` the population has the printed types alone, as in the paper. The signal `eta` reveals η."""
        premiums, deductibles = covariates[..., 0], covariates[..., 1]
        index, prior = self._index(theta, covariates), self._prior(theta, covariates)[:, None]
        if signal == "complete":
            return (1 - prior) * best_shares(-premiums) + prior * best_shares(-premiums - deductibles)
        rivalries = Rivalries(premiums, deductibles)
        if resolution.method == "paper":
            aversions, weights = (
                self._grid(self.resolve(resolution)),
                self._type_weights(theta, self.resolve(resolution)),
            )
        elif signal == "degenerate":
            log_odds = log_ndtr(index / np.sqrt(2)) - log_ndtr(-index / np.sqrt(2))
            least, greatest = (
                self._aversion_cdf(theta, end) for end in rivalries.aversion_intervals(log_odds, self.largest_aversion)
            )
            return np.maximum(greatest - least, 0) / _copies(covariates)
        else:
            nodes, weights = np.polynomial.legendre.leggauss(1000)
            top = betainc(theta[-2], theta[-1], self.largest_aversion)
            aversions, weights = betaincinv(theta[-2], theta[-1], top * (nodes + 1) / 2), weights / 2
        least, greatest = rivalries.intervals(aversions)
        if signal == "degenerate":
            shares = ((least <= prior * (1 + 1e-12)) & (prior * (1 - 1e-12) <= greatest)).astype(float)
        else:
            ends = ndtr(ndtri(np.minimum([least, greatest], 1)) - index[:, None])
            shares = np.maximum(ends[1] - ends[0], 0) / _copies(covariates)
        return np.asarray(np.einsum("e,ecy->cy", weights, shares / shares.sum(axis=2, keepdims=True)))

    @functools.cached_property
    def _cap_intervals(self) -> Callable[[bytes], tuple[Floats, Floats]]:
        """The intervals do not depend on θ, and a search asks for the same cells many thousands of times."""
        shape, resolution = (-1, len(self.alternatives), 2), Resolution("outer", None, CAP_TYPES)
        return functools.lru_cache(1)(lambda plans: self._intervals(np.frombuffer(plans).reshape(shape), resolution))

    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        return self._reach(theta, covariates, *self._cap_intervals(covariates[..., :2].tobytes()))

    def set_caps(self, theta: Floats, covariates: Floats) -> SetCaps:
        """A set can be chosen at any mixture of the beliefs at which its plans are best."""
        single, (least, greatest) = (
            self.probability_caps(theta, covariates),
            self._cap_intervals(covariates[..., :2].tobytes()),
        )
        order, nested = single.argsort(axis=1, kind="stable"), np.ones(single.shape)
        lows, highs = (
            np.where(least <= greatest, ends, absent)[:, np.arange(len(order))[:, None], order[:, :-1]]
            for ends, absent in ((least, 1.0), (greatest, 0.0))
        )
        hull = np.minimum.accumulate(lows, axis=2)[..., 1:], np.maximum.accumulate(highs, axis=2)[..., 1:]
        nested[:, 1:-1] = self._reach(theta, covariates, *hull)
        return SetCaps(single, order, nested)

    def _reach(self, theta: Floats, covariates: Floats, least: Floats, greatest: Floats) -> Floats:
        """The greatest chance of a belief in each interval. Beyond the prior, all others go to the far end."""
        resolution, prior = Resolution("outer", None, CAP_TYPES), self._prior(theta, covariates)[:, None]
        caps = np.minimum(prior / np.maximum(least, prior), (1 - prior) / np.maximum(1 - greatest, 1 - prior))
        return np.asarray(
            np.einsum("e,ecy->cy", self._type_weights(theta, resolution), caps * (least <= greatest)).clip(1e-200, 1)
        )

    def features(self, covariates: Floats) -> Floats:
        return np.concatenate([covariates[..., :2], by_alternative(covariates[:, 0, 2:], covariates.shape[1])], axis=2)


def _copies(covariates: Floats) -> Floats:
    """How many plans [cell, y] are the same as y."""
    return np.asarray((covariates[:, :, None, :2] == covariates[:, None, :, :2]).all(axis=3).sum(axis=2))
