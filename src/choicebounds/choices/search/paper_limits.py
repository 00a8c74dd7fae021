"""The `paper` test against the limits, over a grid and at its ends. Threads share the work, and change no result."""

import functools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.paper import statistic
from choicebounds.choices.inference.paper_limits import PaperLimits, verdicts_of
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.criteria import Criterion, Effort
from choicebounds.choices.search.grids import Chain
from choicebounds.choices.search.projections import attained, attaining

# The θ that a thread takes at once.
BATCH = 100


@dataclass(frozen=True)
class LimitsTest:
    name: ClassVar[str] = "paper"
    seed: int = 0
    replicates: int = 200
    effort: Effort = field(default_factory=Effort)

    def on(self, model: Model, cells: Cells) -> PaperLimits:
        return PaperLimits(model, cells, self.seed, self.replicates)

    def criterion(self, model: Model, cells: Cells, level: float, test: PaperLimits | None = None) -> Criterion:
        test, search = test or self.on(model, cells), self.effort.search(model, cells, level)
        excess, slopes = functools.partial(test.excess, level=level), functools.partial(test.gradient, level=level)
        return Criterion(model, excess, 0.0, slopes, search, level, limits_at=test.limits_at)


def judge(test: PaperLimits, thetas: Floats, share: float, levels: Sequence[float], threads: int = 1) -> Verdicts:
    def batch(rows: Floats) -> Verdicts:
        return verdicts_of(rows, np.array([test.values(theta, share) for theta in rows]), levels)

    with ThreadPoolExecutor(threads) as pool:
        batches = [pool.submit(batch, thetas[first : first + BATCH]) for first in range(0, len(thetas), BATCH)]
        return Verdicts.join([future.result() for future in tracked(batches, "batches of θ")])


def judge_chains(
    test: PaperLimits, cells: Cells, chains: Sequence[Chain], share: float, levels: Sequence[float], threads: int = 1
) -> Verdicts:
    """At every θ that some annealing chains visit."""
    worst = float(statistic(cells, np.ones(len(cells))))

    def one(chain: Chain) -> Verdicts:
        values: list[Floats] = []

        def energy(theta: Floats) -> float:
            values.append(test.values(theta, share))
            return float(values[-1][0] / worst)

        return verdicts_of(chain(energy), np.array(values), levels)

    with ThreadPoolExecutor(threads) as pool:
        return Verdicts.join(list(pool.map(one, chains)))


def with_ends(
    test: LimitsTest,
    tried: Verdicts,
    quantities: Quantities,
    cells: Cells,
    box: Box,
    share: float,
    levels: Sequence[float],
    featured: Sequence[str],
) -> tuple[Verdicts, Bools]:
    """Add all that each level's search tries. It starts from the furthest θ so far. Say whether each end converged."""
    converged, asked = [], list[tuple[Floats, Floats]]()
    heard = PaperLimits(quantities.model, cells, test.seed, test.replicates, lambda *pair: asked.append(pair))
    for column, level in enumerate(levels):
        known = tried.thetas[attaining(quantities, tried.thetas, tried.accepted[:, column])]
        criterion = test.criterion(quantities.model, cells, level, heard)
        converged.append(criterion.region(box, quantities, share, featured, list(known)).converged)
        thetas, values = map(np.array, zip(*asked, strict=True))
        tried = Verdicts.join([tried, verdicts_of(thetas, values, levels)])
        asked.clear()
    return tried.distinct(), np.array(converged)


def worth_programs(quantities: Quantities, region: Verdicts, converged: Bools, every: bool) -> Floats:
    """The θ that attain the ends, the highest level's first. Unless `every`, only those of ends that converged.

    Even an empty region gets one θ, the nearest to passing.
    """
    places, rows = {name: place for place, name in enumerate(quantities(region.thetas[:1]))}, []
    for accepted, settled in zip(region.accepted.T[::-1], converged[::-1], strict=True):
        ends = attained(quantities, region.thetas, accepted).items()
        rows += [row for (name, _), row in ends if every or settled[places[name]].all()]
    return region.thetas[list(dict.fromkeys(rows)) or [int(region.statistics.argmin())]]
