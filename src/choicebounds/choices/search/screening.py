"""The part of a grid over risk aversion that needs a bootstrap.

Almost every point is far from the region. In a cube of n people, of whom k choose in K, let e be k less the sum of
their limits. Each squared term is at most its absolute value, so t ≥ e/√min(2k − e, 2(n − k) + e), which rises with e.
The limits are linear in the distribution function at the thresholds, and a few knots bound that from both sides.
"""

from typing import Any

import numpy as np
import scipy
from scipy.special import betainc

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.andrews_shi import HOPELESS, AndrewsShi
from choicebounds.choices.inference.instruments import quantile_cubes
from choicebounds.choices.inference.moments import FEWEST_EXPECTED
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.search.moment_grid import moment_grid

KNOTS, BLOCK = (8, 48, 256), 4000


class LowerBound:
    """Of the Kolmogorov–Smirnov statistic with `quantiles`, for people who count equally."""

    def __init__(self, model: DeductibleModel, cells: Cells, share: float) -> None:
        self.model, rankings = model, model.rankings(cells.covariates)
        tested = model.set_limits(model.any_theta(), cells.covariates, share).members
        cubes = quantile_cubes(cells, model)[1]
        inside = np.vstack([np.ones(len(cells), bool), cubes == np.unique(cubes)[:, None]])
        self.people = np.repeat(inside @ cells.sizes, len(tested))
        self.chosen = (inside @ cells.counts @ tested.T).ravel()
        points, weights = list[Floats](), list[Any]()
        for size, part in ((model.smallest_set, 1 - share), (len(model.alternatives), share)):
            members, steps = rankings.best_sets(size)
            summed = scipy.sparse.kron(inside * cells.sizes, part * (tested @ members.T), "csr")
            points, weights = [*points, steps.points], [*weights, summed @ steps.operator]
        self.points, self.weights = np.concatenate(points), scipy.sparse.hstack(weights, "coo")

    def __call__(self, thetas: Floats, count: int) -> Floats:
        knots = np.unique([0.0, *np.quantile(self.points, np.linspace(0, 1, count), method="lower"), 1.0])
        at, weights = self.points[self.weights.col], np.zeros((len(knots), len(self.people)))
        nearest = np.where(self.weights.data > 0, np.searchsorted(knots, at), np.searchsorted(knots, at, "right") - 1)
        np.add.at(weights, (nearest, self.weights.row), self.weights.data)
        bounds = []
        for first in range(0, len(thetas), BLOCK):
            shapes = self.model.shapes(thetas[first : first + BLOCK, None])
            # The table that stands in for the distribution function errs by under 2e-5.
            limits = betainc(*shapes, knots) @ weights + 1e-4 * self.people
            excess = np.where(self.people - limits >= FEWEST_EXPECTED, np.maximum(self.chosen - limits, 0), 0)
            spread = np.minimum(2 * self.chosen - excess, 2 * (self.people - self.chosen) + excess)
            bounds.append((excess**2 / np.maximum(spread, 1)).max(axis=1))
        return np.concatenate([np.empty(0), *bounds])


def hopeful_points(model: DeductibleModel, cells: Cells, box: Box, step: float, share: float) -> Floats:
    """The grid's θ in the box whose statistic is not far beyond any critical value."""
    thetas, bound = moment_grid(model, step), LowerBound(model, cells, share)
    inside = (np.abs(box.to_unit(thetas) - 0.5) <= 0.5 + 1e-12).all(axis=1)
    thetas = thetas[inside]
    for count in KNOTS:
        thetas = thetas[bound(thetas, count) < HOPELESS]
    test = AndrewsShi(model, cells, 0, range(0), "kolmogorov_smirnov", "quantiles")
    hopeful = thetas[np.array([test.values(theta, share)[0] for theta in tracked(thetas, "values of θ")]) < HOPELESS]
    # An empty region still needs a θ to its name.
    return hopeful if len(hopeful) else box.anchors[-1:]
