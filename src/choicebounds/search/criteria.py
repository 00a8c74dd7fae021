"""The two tests whose regions are found by optimisation, as a search sees them."""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from choicebounds.arrays import Floats
from choicebounds.box import Box
from choicebounds.cells import Cells
from choicebounds.functions import Quantities
from choicebounds.inference.andrews_shi import AndrewsShi
from choicebounds.inference.calibration import Calibration
from choicebounds.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.models.base import Model
from choicebounds.randomness import keyed_generator
from choicebounds.search.breakdown import greatest_share, signed_places
from choicebounds.search.extremes import Exploration, Search, explore
from choicebounds.search.sharpening import sharpened

# Points that are spread over a region whose test needs a bootstrap, and over one of which a single end is wanted.
BOOTSTRAPPED_POINTS, BREAKDOWN_POINTS = 700, 250
# For each parameter, where the ends are sharpened. So many values of t about the critical one then give a θ each.
SHARPENED_POINTS, RUNGS = 120, (0.3, 0.15, 0.0, -0.15, -0.3)


@dataclass(frozen=True)
class Criterion:
    """θ passes at an informed share if statistic(θ, share) ≤ critical."""

    model: Model
    statistic: Callable[[Floats, float], float]
    critical: float
    gradient: Callable[..., Floats | None] | None
    search: Search
    level: float
    # A test whose boundary is smooth enough for its ends to be sharpened.
    smooth_test: AndrewsShi | None = None

    @classmethod
    def of(cls, model: Model, cells: Cells, block: Mapping[str, Any], level: float) -> "Criterion":
        """`block` holds the test's name and settings."""
        search = Search(
            keyed_generator(block["seed"], f"region {level}"), block["budget"] or np.inf, None, model.scales
        )
        if block["test"] == "likelihood_ratio":
            ratio = LikelihoodRatio(model, cells, block["seed"], block["splits"])
            return cls(model, ratio.statistic, critical_value(level), ratio.gradient, search, level)
        test = AndrewsShi(model, cells, block["seed"], range(block["pilot"]), block["statistic"], block["instruments"])
        rough = replace(search, smooth=False, sampled=BOOTSTRAPPED_POINTS)
        excess = functools.partial(test.excess, level=level)
        if test.cubes and test.form == "kolmogorov_smirnov" and model.smooth_limits:
            points = min(rough.sampled, SHARPENED_POINTS * len(model.parameters))
            # A critical t lies between that of one moment and Bonferroni's for very many.
            doubt = max(0.8 * float(ndtri(level)), 1e-3) ** 2, float(ndtri((1 - level) / 1e5)) ** 2
            excess = functools.partial(excess, doubt=doubt)
            return cls(model, excess, 0.0, None, replace(rough, sampled=points), level, test)
        return cls(model, excess, 0.0, None, rough, level)

    def region(self, box: Box, quantities: Quantities, share: float) -> Exploration:
        gradient = functools.partial(self.gradient, share=share) if self.gradient else None
        search = replace(self.search, gradient=gradient, unbounded=quantities.unbounded)
        found = explore(lambda theta: self.statistic(theta, share), self.critical, box, quantities, search)
        if self.smooth_test is None or not (found.statistics <= 0).any():
            return found
        # They count as accepted only so that they are tested again, with all replicates.
        ends = self._near_ends(
            Calibration(self.smooth_test, box, share), quantities, found.thetas[found.statistics <= 0]
        )
        return Exploration(
            np.vstack([found.thetas, *ends]), np.append(found.statistics, [0.0] * len(ends)), found.converged
        )

    def _near_ends(self, calibration: Calibration, quantities: Quantities, inside: Floats) -> list[Floats]:
        ends = []
        for name, sign in itertools.product(quantities(inside[:1]), (-1, 1)):
            if name not in quantities.unbounded(inside):
                height = quantities.height(name, sign)
                theta = inside[height(inside).argmax()]
                critical = calibration.test.critical_value(theta, calibration.share, self.level)
                for rung in RUNGS:
                    ends.append(theta := sharpened(calibration, height, theta, np.sqrt(critical) + rung, inside))
        return ends

    def breakdowns(self, box: Box) -> tuple[Floats, list[bool]]:
        """Accepted rows (α, θ), and whether each coefficient's two searches converged."""
        places = signed_places(self.model, box)
        gradient = functools.partial(self.gradient, in_share=True) if self.gradient else None
        search = replace(self.search, sampled=BREAKDOWN_POINTS, budget=2 * self.search.budget / (len(places) + 1))
        found = [
            greatest_share(
                lambda theta, share: self.statistic(theta, share) - self.critical, gradient, box, zero, search
            )
            for zero in (None, *places)
        ]
        return np.concatenate([rows for rows, _ in found]), [found[0][1] and settled for _, settled in found[1:]]


def worth_testing(found: Exploration, quantities: Quantities, count: int) -> Floats:
    """At most `count` of a search's θ: the accepted ones nearest each end, then some of the others."""
    inside, outside = (np.flatnonzero(kept) for kept in (found.statistics <= 0, found.statistics > 0))
    order = np.argsort(list(quantities(found.thetas[inside]).values()), axis=1, kind="stable")
    # Rank by rank, from both ends of every quantity.
    furthest = inside[np.stack([order, order[:, ::-1]]).T.ravel()[: count // 4]]
    nearest_misses = outside[np.argsort(found.statistics[outside], kind="stable")[: count // 20]]
    return found.thetas[list(dict.fromkeys([*furthest, *nearest_misses, *inside]))[:count]]
