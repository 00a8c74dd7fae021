"""The nested logit as tests, searches and reports see it."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import expit, log_expit, logsumexp, softmax

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Problems, Resolution, SetCaps, StateModel, best_shares, worst_first
from choicebounds.choices.models.equilibrium_set import additive_payoffs
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.models.fitting import around_estimates, fit_both
from choicebounds.choices.models.identification import check_rank, covariate_scales
from choicebounds.choices.models.nested_logit.shocks import (
    gumbel_points,
    printed_tastes,
    scattered_gumbels,
    taste_bins,
    taste_cdf,
)
from choicebounds.choices.problems.priors import default_states, product_states
from choicebounds.solvers.routes import Primitives

# Footnote 16.
PRINTED_STATES = (-6.0, -4.0, -2.0, 0.0, 2.0, 4.0, 6.0)
PRINTED_TYPES = (0.1, *map(float, range(1, 51)))
# Points for each η, and types, by the number of alternatives. Beyond these, 3 and 7.
DEFAULT_POINTS = {2: 25, 3: 13, 4: 6, 5: 4}
DEFAULT_TYPES = {2: 41, 3: 15}
NESTING_BOX = (0.05, 1.0)


@functools.cache
def _logistic_table() -> tuple[Floats, Floats]:
    """The mean of a standard logistic over its top share p, which is H(p)/p, and log p."""
    cuts = np.concatenate([np.arange(-30, 40, 0.002), np.arange(40, 460.0)])
    return -log_expit(-cuts) - log_expit(cuts) * np.exp(cuts), log_expit(-cuts)


def _logistic_cap(deficit: Floats) -> Floats:
    """The largest probability of an event on which a standard logistic has mean `deficit` or more."""
    return np.asarray(np.exp(np.interp(deficit, *_logistic_table(), left=0.0)))


@dataclass(frozen=True)
class NestedLogitModel(StateModel):
    """u_y = β·x_y + ξ + λη_y, and u = η_0 for the outside option, as in (3). The chooser knows ξ, and may not know η.

    A cell's covariates are x, indexed [alternative, coefficient], and θ is (β, λ).
    """

    payoff_unit: ClassVar[str] = "the model's own units"
    alternatives: Sequence[str]
    coefficients: Sequence[str]
    outside: int

    @property
    def parameters(self) -> list[str]:
        return [*self.coefficients, "lambda"]

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        return {"lambda": (0.01, 1.0)}

    def _inside_payoffs(self, theta: Floats, covariates: Floats) -> Floats:
        known: Floats = np.einsum("...k,k->...", covariates, theta[:-1])
        return np.delete(known, self.outside, axis=-1)

    def check(self, cells: Cells) -> None:
        check_rank(cells, self.coefficients)

    def distinct_cells(self, cells: Cells) -> Ints:
        """Alternatives in the nest are exchangeable, so cells that differ only in their order are one."""
        rows = np.concatenate([cells.covariates, cells.frequencies.round(12)[:, :, None]], axis=2)
        ordered = [sorted(cell) for cell in np.delete(rows, self.outside, axis=1).tolist()]
        return np.sort(np.unique(np.array(ordered), axis=0, return_index=True)[1])

    def _box(self, cells: Cells, reach: float) -> Box:
        upper = reach / covariate_scales(cells)
        centre = np.append(np.zeros(len(upper)), 0.5)
        return Box(np.append(-upper, NESTING_BOX[0]), np.append(upper, NESTING_BOX[1]), centre[None])

    def fits(self, cells: Cells) -> list[Fit]:
        return fit_both(self, cells, self._box(cells, 20), smooth=True)

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box:
        return around_estimates(self._box(cells, 4), fits[:1], len(self.coefficients))

    def unit_worth(self, theta: Floats, parameter: str) -> float:
        return float(theta[self.parameters.index(parameter)])

    def resolve(self, resolution: Resolution) -> Resolution:
        if resolution.method == "paper":
            return Resolution(
                "paper", None, None, resolution.state_values or PRINTED_STATES, resolution.type_values or PRINTED_TYPES
            )
        count = len(self.alternatives)
        points, types = (
            resolution.points or DEFAULT_POINTS.get(count, 3),
            resolution.types or DEFAULT_TYPES.get(count, 7),
        )
        if resolution.method == "scattered":
            return Resolution("scattered", types=types, states=resolution.states or default_states(types))
        return replace(resolution, points=points, types=types, states=None)

    def _state_points(self, resolution: Resolution) -> tuple[Floats, Floats]:
        return gumbel_points(resolution.method, resolution.points or 0, resolution.state_values or ())

    def _tastes(self, resolution: Resolution, nesting: float) -> tuple[Floats, Floats]:
        if resolution.method == "paper":
            return printed_tastes(nesting, tuple(resolution.type_values or ()))
        return taste_bins(nesting, resolution.types or 0)

    def program_shape(self, resolution: Resolution, cells: Cells) -> tuple[int, int, int]:
        resolution, count = self.resolve(resolution), len(self.alternatives)
        states = resolution.states or len(self._state_points(resolution)[0]) ** count
        return len(self._tastes(resolution, 0.5)[0]), count, states

    def problems(self, resolution: Resolution) -> Problems:
        resolution, inside = self.resolve(resolution), np.arange(len(self.alternatives)) != self.outside
        if resolution.states:
            states = scattered_gumbels((resolution.types or 0, len(inside), resolution.states))
            weights = np.full(resolution.states, 1 / resolution.states)
        else:
            states, weights = product_states(*self._state_points(resolution), len(inside))

        def problem(theta: Floats, covariates: Floats) -> Primitives:
            tastes, type_weights = self._tastes(resolution, float(theta[-1]))
            known = np.insert(self._inside_payoffs(theta, covariates) + tastes[:, None], self.outside, 0, axis=1)
            unknown = np.where(inside, theta[-1], 1.0)[:, None] * (
                states[: len(tastes)] if resolution.states else states
            )
            return additive_payoffs(known, unknown), np.tile(weights, (len(tastes), 1)), type_weights

        return problem

    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        known, nesting = self._inside_payoffs(theta, covariates), float(theta[-1])
        if signal == "complete":
            shares = softmax(known / nesting, axis=1)
            stays_out = expit(-nesting * logsumexp(known / nesting, axis=1))
        else:
            # Each η has mean γ, Euler's constant.
            shares = best_shares(known)
            stays_out = taste_cdf((1 - nesting) * np.euler_gamma - known.max(axis=1), nesting)
        return np.insert(shares * (1 - stays_out[:, None]), self.outside, stays_out, axis=1)

    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        """Caps from one rival at a time. Both η_y − η_k and ξ + λη_y − η_0 are standard logistic.

        The second lets the chooser be ignorant of ξ too, which can only enlarge Q.
        """
        known = self._inside_payoffs(theta, covariates)
        best = known.max(axis=1)
        deficits = np.maximum((best[:, None] - known) / theta[-1], -known)
        return _logistic_cap(np.insert(deficits, self.outside, best, axis=1))

    def set_caps(self, theta: Floats, covariates: Floats) -> SetCaps:
        """The best of a set is one more Gumbel alternative, whose known payoff is the set's inclusive value."""
        known, nesting = self._inside_payoffs(theta, covariates), theta[-1]
        rising = np.sort(known, axis=1)
        inclusive = nesting * np.logaddexp.accumulate(rising / nesting, axis=1)
        nested = np.ones(covariates.shape[:2])
        nested[:, 1:-1] = _logistic_cap(np.maximum((rising[:, -1:] - inclusive) / nesting, -inclusive))[:, 1:]
        order = worst_first(np.insert(known, self.outside, 0, axis=1), self.outside)
        return SetCaps(self.probability_caps(theta, covariates), order, nested)
