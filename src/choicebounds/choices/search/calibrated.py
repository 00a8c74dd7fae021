"""The ends of calibrated projections.

The critical value c(θ) costs a bootstrap, and changes slowly. So an optimiser holds it fixed, and then adjusts it.
Only a θ that would go further than any so far gets a c of its own. Every end is a θ that passed with its own c.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.basics.differences import RowFunction, differences
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.inference.instruments import InstrumentKind
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.evolution import evolve
from choicebounds.choices.search.extremes import Search
from choicebounds.choices.search.projections import project
from choicebounds.choices.search.region import Region
from choicebounds.choices.search.sharpening import Cloud, cloud_of, lowered, summits

TEST = "calibrated_projection"
TRIED = 40
# The limit on t comes down in steps of at most RUNG, and is then bisected to FINEST.
RUNG, FINEST, MOST_RUNGS = 0.5, 0.07, 16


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


def _push(end: _End, cloud: Cloud, ceiling: float, search: Search) -> bool:
    thetas = cloud.thetas
    starts, converged = summits(end.calibration, end.height, cloud, search.generator)
    for start in starts:
        if end.height(start[None])[0] > end.reached:
            _sharpen(end, start, cloud)
    # An optimiser may fail where the region is tiny.
    if end.theta is None:
        for place in np.argsort(cloud.statistics, kind="stable")[:TRIED]:
            converged &= end.excess(thetas[place]) > 0
    if end.theta is None or end.calibration.test.cubes:
        return converged
    # Groups that move with θ make the boundary ragged.
    region = Region(end.excess, 0.0, end.calibration.box, None, search.scales)
    region.inside = list(region.point_of(np.vstack([thetas[end.height(thetas) < end.reached], end.theta])))
    return evolve(region, end.height, ceiling, search.generator, search.budget)


def _sharpen(end: _End, theta: Floats, cloud: Cloud) -> None:
    """Find the highest limit on t at which the furthest θ has a c of at least that limit. Come down, then bisect."""
    passed, failed, limit = None, end.highest, end.highest
    for _ in range(MOST_RUNGS):
        theta = lowered(end.calibration, end.height, theta, limit, cloud)
        if passed is None and end.height(theta[None])[0] <= end.reached:
            break
        if (excess := end.excess(theta)) <= 0:
            passed = limit
        else:
            failed = limit = min(limit, end.calibration.statistic(theta))
        if passed is not None and failed - passed <= FINEST:
            break
        limit = limit - np.clip(excess, FINEST, RUNG) if passed is None else (passed + failed) / 2


@dataclass(frozen=True)
class CalibratedTest:
    name: ClassVar[str] = TEST
    seed: int
    replicates: int
    instruments: InstrumentKind
    budget: int  # evaluations for one end

    def on(self, model: Model, cells: Cells) -> AndrewsShi:
        return AndrewsShi(model, cells, self.seed, range(self.replicates), "kolmogorov_smirnov", self.instruments)


def calibrated_intervals(
    calibration: Calibration,
    quantities: Quantities,
    test: CalibratedTest,
    level: float,
    names: Sequence[str] = (),
    sides: Sequence[int] = (0, 1),
) -> pd.DataFrame:
    """The rows of projections.csv for these quantities, or for all."""
    box, generator = calibration.box, keyed_generator(test.seed, f"{TEST} {level}")
    search = Search(generator, test.budget, None, quantities.model.scales)
    cloud, every, tables = cloud_of(calibration, level, search), list(quantities(box.anchors)), []
    for name in tracked(names or every, "intervals"):
        place, converged = every.index(name), np.ones((1, len(every), 2), bool)
        ends = list(cloud.thetas) if len(cloud.thetas) and name in quantities.unbounded(cloud.thetas) else []
        # An interval does not depend on which others are asked for.
        own = replace(search, generator=keyed_generator(test.seed, f"{TEST} {level} {name}"))
        for side in sides if len(cloud.thetas) and not ends else ():
            end = _End(calibration, quantities.height(name, sign := 2 * side - 1), level, cloud.limit)
            ceiling = sign * (box.lower, box.upper)[side][place] if place < len(box.lower) else np.inf
            converged[0, place, side] = _push(end, cloud, ceiling, own)
            ends += [] if end.theta is None else [end.theta]
        thetas = np.array(ends or box.anchors)
        verdicts = Verdicts.plain(thetas, np.full(len(thetas), bool(ends)))
        tables.append(project(TEST, "optimisation", quantities, box, verdicts, [level], converged).iloc[[place]])
    return pd.concat(tables)
