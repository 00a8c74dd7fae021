"""The tests whose regions are found by optimisation, as a search sees them."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.inference.limits import LimitsAt
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.breakdown import Reach, greatest_share, signed_places
from choicebounds.choices.search.ends import find_ends
from choicebounds.choices.search.extremes import Exploration, Search, explore
from choicebounds.choices.search.rays import probit_information
from choicebounds.choices.search.region import Objective
from choicebounds.choices.search.sharpening import cloud_of, lowered, summits

# Points that are spread over a region whose test needs a bootstrap, and over one of which a single end is wanted.
BOOTSTRAPPED_POINTS, BREAKDOWN_POINTS = 700, 250
# A sharp end is sought this far in t on each side of the pilot's critical value, in so many steps.
REACH, RUNGS = 0.5, 5
# The statistic that marks a θ which must be tested again.
CANDIDATE = -np.inf


def search_of(model: Model, cells: Cells, block: Mapping[str, Any], level: float) -> Search:
    effort, seed = block.get("effort", 1), block.get("search_seed", block["seed"])
    budget, generator = effort * (block["budget"] or np.inf), keyed_generator(seed, f"region {level}")
    information = functools.partial(probit_information, model, cells) if model.has_gradients else None
    return Search(generator, budget, scales=model.scales, information=information, pieces=model.pieces, effort=effort)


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
    # The limits that the statistic has just used, for a counterfactual to use again.
    limits_at: LimitsAt | None = None

    @classmethod
    def of(cls, model: Model, cells: Cells, block: Mapping[str, Any], level: float) -> "Criterion":
        """`block` holds the test's name and settings."""
        search = search_of(model, cells, block, level)
        if block["test"] == "likelihood_ratio":
            ratio = LikelihoodRatio(model, cells, block["seed"], block["splits"])
            critical = critical_value(level)
            return cls(model, ratio.statistic, critical, ratio.gradient, search, level, limits_at=ratio.limits_at)
        test = AndrewsShi(model, cells, block["seed"], range(block["pilot"]), block["statistic"], block["instruments"])
        rough = replace(search, smooth=False, sampled=BOOTSTRAPPED_POINTS, information=None)
        excess = functools.partial(test.excess, level=level)
        smooth = test.cubes and test.form == "kolmogorov_smirnov" and model.smooth_limits
        return cls(model, excess, 0.0, None, rough, level, test if smooth else None)

    def at_share(self, share: float) -> tuple[Objective, Search]:
        gradient = functools.partial(self.gradient, share=share) if self.gradient else None
        return lambda theta: self.statistic(theta, share), replace(self.search, gradient=gradient)

    def region(
        self, box: Box, quantities: Quantities, share: float, featured: Sequence[str] = (), known: Sequence[Floats] = ()
    ) -> Exploration:
        """A search by gradients traces outlines if any parameters are `featured`, and also starts from `known` θ."""
        if self.smooth_test:
            return self._sharp_region(Calibration(self.smooth_test, box, share), quantities)
        statistic, search = self.at_share(share)
        search = replace(search, unbounded=quantities.unbounded, featured=[*map(self.model.parameters.index, featured)])
        if search.information:
            return find_ends(statistic, self.critical, box, quantities, search, known)
        return explore(statistic, self.critical, box, quantities, search)

    def _sharp_region(self, calibration: Calibration, quantities: Quantities) -> Exploration:
        """Points about the region, and a ladder of them across each end. The full bootstrap has yet to judge them."""
        cloud, names = cloud_of(calibration, self.level, self.search), list(quantities(calibration.box.anchors))
        candidates, converged = list(calibration.box.anchors), np.ones((len(names), 2), bool)
        for (place, name), side in itertools.product(enumerate(names), (0, 1)) if len(cloud.thetas) else ():
            if name in quantities.unbounded(cloud.thetas):
                continue
            height, surely = quantities.height(name, 2 * side - 1), -np.inf
            starts, converged[place, side] = summits(calibration, height, cloud, self.search.generator)
            for theta in starts:
                if height(theta[None])[0] <= surely:
                    break
                critical, path = np.sqrt(calibration.test.critical_value(theta, calibration.share, self.level)), []
                for limit in critical + np.array([REACH, 0, -REACH]):
                    path.append(theta := lowered(calibration, height, theta, limit, cloud))
                if height(path[0][None])[0] > surely:
                    candidates += [
                        *np.linspace(path[0], path[1], RUNGS, False),
                        *np.linspace(path[1], theta, RUNGS + 1),
                    ]
                if calibration.statistic(theta) <= critical:
                    surely = max(surely, height(theta[None])[0])
        statistics = np.append(cloud.statistics - cloud.limit, [CANDIDATE] * len(candidates))
        return Exploration(np.vstack([cloud.thetas, candidates]), statistics, converged)

    def breakdowns(self, reach: Reach) -> tuple[Floats, list[bool]]:
        """Accepted rows (α, θ), and whether each coefficient's two searches converged."""
        places = signed_places(self.model, reach.own)
        gradient = functools.partial(self.gradient, in_share=True) if self.gradient else None
        search = replace(self.search, sampled=BREAKDOWN_POINTS, budget=2 * self.search.budget / (len(places) + 1))
        accepted, converged = [], np.ones(1 + len(places), bool)
        for box, (place, zero) in itertools.product(reach.boxes, enumerate((None, *places))):
            rows, settled = greatest_share(
                lambda theta, share: self.statistic(theta, share) - self.critical, gradient, box, zero, search
            )
            accepted.append(rows)
            converged[place] &= settled
        return np.concatenate(accepted), (converged[0] & converged[1:]).tolist()


def worth_testing(found: Exploration, quantities: Quantities, count: int) -> Floats:
    """At most `count` of a search's θ: the accepted ones nearest each end, then some of the others.

    Where the search has named candidates, all of those join its first `count`.
    """
    if (found.statistics == CANDIDATE).any():
        return np.asarray(found.thetas[(found.statistics == CANDIDATE) | (np.arange(len(found.thetas)) < count)])
    inside, outside = (np.flatnonzero(kept) for kept in (found.statistics <= 0, found.statistics > 0))
    order = np.argsort(list(quantities(found.thetas[inside]).values()), axis=1, kind="stable")
    # Rank by rank, from both ends of every quantity.
    furthest = inside[np.stack([order, order[:, ::-1]]).T.ravel()[: count // 4]]
    nearest_misses = outside[np.argsort(found.statistics[outside], kind="stable")[: count // 20]]
    return found.thetas[list(dict.fromkeys([*furthest, *nearest_misses, *inside]))[:count]]
