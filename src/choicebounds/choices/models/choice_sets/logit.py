"""Logit and mixed logit utility, with unobserved choice sets."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, softmax

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.box import Box, rounded_up
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.choice_sets.base import ChoiceSetModel, Realisations
from choicebounds.choices.models.choice_sets.processes import fit_processes
from choicebounds.choices.models.choice_sets.subsets import as_codes, subsets
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.models.identification import check_rank, covariate_scales

# The standard deviation of an extreme value shock.
SHOCK = np.pi / np.sqrt(6)
# Wider gaps in utility are narrowed to this, lest exponentials underflow. No probability moves by 1e-25.
WIDEST_GAP = 60.0
# Numbers held at once.
BLOCK = 2_000_000


def _odds(utilities: Floats) -> Floats:
    """exp(u), indexed [y, row], over that of each row's best."""
    utilities = utilities - utilities.max(axis=0)
    if utilities.min() < -WIDEST_GAP * len(utilities):
        order = np.argsort(-utilities, axis=0)
        gaps = np.diff(np.take_along_axis(utilities, order, 0), axis=0, prepend=0)
        np.put_along_axis(utilities, order, np.maximum(gaps, -WIDEST_GAP).cumsum(axis=0), 0)
    return np.asarray(np.exp(utilities))


@functools.cache
def _additions(count: int, size: int) -> tuple[Floats, Ints, Ints]:
    """What each set of size − 1 leaves out. Then, for each member of each set of `size`, the rest and itself."""
    smaller, larger = subsets(count, size - 1, size - 1), subsets(count, size, size)
    members = np.nonzero(larger)[1].reshape(-1, size)
    rests = np.searchsorted(as_codes(smaller), as_codes(larger)[:, None] - (1 << members))
    return (~smaller).astype(float), rests, members


def _top_sets(odds: Floats, most: int) -> Floats:
    """The probability [set, row] that each set of this size holds the best.

    Once the best few are known, the next is a logit choice among the rest. Unlike the inclusion and exclusion of
    Theorem S1.2, which gives the same numbers, this adds only positive terms, so small probabilities keep their digits.
    """
    masses = np.ones((1, odds.shape[1]))
    for size in range(1, most + 1):
        left_out, before, added = _additions(len(odds), size)
        rates = masses / (left_out @ odds)
        masses = rates[before[:, 0]] * odds[added[:, 0]]
        for place in range(1, size):
            masses += rates[before[:, place]] * odds[added[:, place]]
    return masses


@dataclass(frozen=True)
class LogitModel(ChoiceSetModel):
    """u_y = β·x_y + ε_y, with independent extreme value shocks. A cell's covariates are x, indexed [y, coefficient].

    Each coefficient in `random` is normal across people, and θ holds its standard deviation after all the means.
    """

    coefficients: Sequence[str]
    random: Sequence[str]
    draws: int

    @property
    def tastes(self) -> list[str]:
        return [*self.coefficients, *(f"sd_{name}" for name in self.random)]

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        return dict.fromkeys(self.tastes[len(self.coefficients) :], (0.0, np.inf))

    @functools.cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        """Standard normal points [node, random] and their weights: evenly spaced for one, and otherwise Sobol's."""
        if not self.random:
            return np.zeros((1, 0)), np.ones(1)
        if len(self.random) == 1:
            points = np.linspace(-5.5, 5.5, self.draws)
            return points[:, None], softmax(-(points**2) / 2)
        from scipy.stats import qmc  # Slow to import.

        return ndtri(qmc.Sobol(len(self.random), rng=0).random(self.draws)), np.full(self.draws, 1 / self.draws)

    def _odds_in_blocks(self, theta: Floats, covariates: Floats) -> Iterator[Floats]:
        """Indexed [y, cell·node]."""
        size, points = len(self.coefficients), self._nodes[0]
        slopes = np.tile(theta[:size], (len(points), 1))
        slopes[:, [self.coefficients.index(name) for name in self.random]] += points * theta[size : len(self.tastes)]
        step = max(1, BLOCK // (len(points) << len(self.alternatives)))
        for first in range(0, len(covariates), step):
            block = covariates[first : first + step]
            utilities = (block.reshape(-1, size) @ slopes.T).reshape(*block.shape[:2], -1)
            yield _odds(np.ascontiguousarray(utilities.swapaxes(0, 1)).reshape(block.shape[1], -1))

    def _average(self, blocks: Iterator[Floats]) -> Floats:
        """From blocks [value, cell·node] to [cell, value]."""
        weights = self._nodes[1]
        means = [block.reshape(len(block), -1, len(weights)) @ weights if self.random else block for block in blocks]
        return np.ascontiguousarray(np.hstack(means).T)

    def best_sets(self, theta: Floats, covariates: Floats, size: int) -> Realisations:
        count = len(self.alternatives)
        best = count - size + 1
        masses = self._average(_top_sets(odds, best) for odds in self._odds_in_blocks(theta, covariates))
        return Realisations(subsets(count, best, best), masses)

    def menu_choices(self, theta: Floats, covariates: Floats, menus: Bools, weights: Floats) -> Floats:
        """(S1.7), averaged over the menus."""
        seen, blocks = menus.astype(float), self._odds_in_blocks(theta, covariates)
        return self._average(odds * (seen.T @ (weights[:, None] / (seen @ odds))) for odds in blocks)

    def worst_choices(self, theta: Floats, covariates: Floats) -> Floats:
        wide, narrow = (self.best_sets(theta, covariates, self.smallest_set + more) for more in (0, 1))
        return np.asarray(np.maximum(wide.masses @ wide.members - narrow.masses @ narrow.members, 0))

    def check(self, cells: Cells) -> None:
        check_rank(cells, self.coefficients)

    def _box(self, reach: Floats, anchors: Floats) -> Box:
        upper = rounded_up(reach)
        return Box(np.where(np.arange(len(upper)) < len(self.coefficients), -upper, 0.0), upper, anchors)

    def _unit_reach(self, cells: Cells) -> Floats:
        """The coefficients at which each covariate moves payoffs as much as the shocks do."""
        reach = np.sqrt(2) * SHOCK / covariate_scales(cells)
        return np.append(reach, reach[[self.coefficients.index(name) for name in self.random]])

    def fitting_box(self, cells: Cells) -> Box:
        reach = self._unit_reach(cells)
        return self._box(20 * reach, np.where(np.arange(len(reach)) < len(self.coefficients), 0.0, reach / 2)[None])

    def fits(self, cells: Cells) -> list[Fit]:
        return fit_processes(self, cells)

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box:
        """Three times the shocks' spread, and five times the ordinary logit's estimate."""
        points = [fit.theta for fit in fits if fit.theta is not None]
        sound = [5 * np.abs(fit.theta) for fit in fits[:1] if fit.theta is not None and fit.status == "converged"]
        reach = np.max([3 * self._unit_reach(cells), *sound], axis=0)
        return self._box(reach, np.array([*points, np.zeros(len(reach))]))
