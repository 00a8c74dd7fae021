"""The ends of calibrated projections.

The critical value c(θ) costs a bootstrap, and changes slowly. So an optimiser holds it fixed, and then adjusts it.
Differential evolution looks for a further θ, with the c of the furthest so far, and only one that would go further gets
a c of its own. Every end is a θ that passed with its own c.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from choicebounds.arrays import Floats
from choicebounds.cells import Cells
from choicebounds.functions import Quantities
from choicebounds.inference.andrews_shi import AndrewsShi
from choicebounds.inference.calibration import Calibration
from choicebounds.inference.verdicts import Verdicts
from choicebounds.models.base import Model
from choicebounds.progress import tracked
from choicebounds.randomness import keyed_generator
from choicebounds.search.evolution import evolve
from choicebounds.search.extremes import TILT, Search, explore
from choicebounds.search.projections import project
from choicebounds.search.region import Region, RowFunction, differences
from choicebounds.search.sharpening import sharpened

TEST = "calibrated_projection"
# Points that are spread over the region for each parameter, and how many are tried for a first one that passes.
POINTS, TRIED = 60, 40
# The limit on t comes down in steps of at most RUNG, and is then bisected to FINEST.
RUNG, FINEST, MOST_RUNGS = 0.35, 0.05, 16
# A start is new if it differs from the end by this share of the region's width.
APART = 0.3


@dataclass
class _End:
    """The furthest θ so far that has passed, in the direction in which `height` rises."""

    calibration: Calibration
    height: RowFunction
    level: float
    highest: float  # no c is taken to exceed this
    theta: Floats | None = None
    reached: float = -math.inf
    critical: float = math.inf

    def excess(self, theta: Floats) -> float:
        statistic, height = self.calibration.statistic(theta), float(self.height(theta[None])[0])
        if height <= self.reached or statistic > self.highest:
            return statistic - min(self.critical, self.highest)
        gradient = differences(self.height, theta, self.calibration.steps(theta))
        critical = self.calibration.critical_value(theta, gradient, self.level)
        if statistic <= critical:
            self.theta, self.reached, self.critical = theta, height, critical
        return statistic - critical


def _bonferroni(calibration: Calibration, level: float) -> float:
    moments = len(calibration.moments(calibration.box.anchors[0]).contrasts.directions) * len(calibration.test.weights)
    return -float(ndtri((1 - level) / moments))


def _push(end: _End, cloud: Floats, statistics: Floats, ceiling: float, search: Search) -> bool:
    furthest = np.argsort(-end.height(cloud), kind="stable")
    for place in dict.fromkeys([*furthest[: 2 * TRIED : 8], *np.argsort(statistics, kind="stable")[:TRIED]]):
        if end.excess(cloud[place]) <= 0:
            break
    if end.theta is None:
        return True
    _sharpen(end, end.theta, cloud)
    # The region may have several horns. A tilt along each axis finds a start in the others.
    heights, scaled = (values / np.maximum(np.ptp(values, axis=0), 1e-300) for values in (end.height(cloud), cloud))
    for place in sorted({int(np.argmax(heights + TILT * axis)) for axis in (*scaled.T, *-scaled.T)}):
        if np.abs((cloud[place] - end.theta) / np.maximum(np.ptp(cloud, axis=0), 1e-300)).max() > APART:
            _sharpen(end, cloud[place], cloud)
    first, region = end.reached, Region(end.excess, 0.0, end.calibration.box, None, search.scales)
    region.inside = list(region.point_of(np.vstack([cloud[end.height(cloud) < end.reached], end.theta])))
    # A small region may hold too few points to breed from.
    for theta in cloud[furthest[::-1]]:
        if end.height(theta[None])[0] > end.reached and len(region.inside) < TRIED:
            region.admit(theta)
    converged = evolve(region, end.height, ceiling, search.generator, search.budget)
    if first < end.reached < ceiling:
        _sharpen(end, end.theta, cloud)
    return converged


def _sharpen(end: _End, theta: Floats, cloud: Floats) -> None:
    """Find the highest limit on t at which the furthest θ has a c of at least that limit. Come down, then bisect."""
    passed, failed, limit = None, end.highest, end.highest
    for _ in range(MOST_RUNGS):
        theta = sharpened(end.calibration, end.height, theta, limit, cloud)
        if passed is None and end.height(theta[None])[0] <= end.reached:
            break
        if (excess := end.excess(theta)) <= 0:
            passed = limit
        else:
            failed = limit
        if passed is not None and failed - passed <= FINEST:
            break
        limit = limit - np.clip(excess, FINEST, RUNG) if passed is None else (passed + failed) / 2


def calibration_test(model: Model, cells: Cells, block: Mapping[str, Any]) -> AndrewsShi:
    """`block` holds the test's settings."""
    return AndrewsShi(
        model, cells, block["seed"], range(block["replicates"]), "kolmogorov_smirnov", block["instruments"]
    )


def calibrated_intervals(
    calibration: Calibration,
    quantities: Quantities,
    block: Mapping[str, Any],
    level: float,
    names: Sequence[str] = (),
    sides: Sequence[int] = (0, 1),
) -> pd.DataFrame:
    """The rows of projections.csv for these quantities, or for all."""
    box, generator = calibration.box, keyed_generator(block["seed"], f"{TEST} {level}")
    search = Search(generator, block["budget"], None, quantities.model.scales, False, POINTS * len(box.lower))
    found = explore(calibration.statistic, highest := _bonferroni(calibration, level), box, lambda _: {}, search)
    cloud, statistics = (values[found.statistics <= highest] for values in (found.thetas, found.statistics))
    every, tables = list(quantities(box.anchors)), []
    for name in tracked(names or every, "intervals"):
        place, converged = every.index(name), np.ones((1, len(every), 2), bool)
        ends = list(cloud) if len(cloud) and name in quantities.unbounded(cloud) else []
        # An interval does not depend on which others are asked for.
        own = replace(search, generator=keyed_generator(block["seed"], f"{TEST} {level} {name}"))
        for side in sides if len(cloud) and not ends else ():
            end = _End(calibration, quantities.height(name, sign := 2 * side - 1), level, highest)
            ceiling = sign * (box.lower, box.upper)[side][place] if place < len(box.lower) else np.inf
            converged[0, place, side] = _push(end, cloud, statistics, ceiling, own)
            ends += [] if end.theta is None else [end.theta]
        thetas = np.array(ends or box.anchors)
        blank, accepted = np.full(len(thetas), np.nan), np.full((len(thetas), 1), bool(ends))
        verdicts = Verdicts(thetas, blank, blank, blank[:, None], accepted)
        tables.append(project(TEST, "optimisation", quantities, box, verdicts, [level], converged).iloc[[place]])
    return pd.concat(tables)
