"""The `paper` test against the limits, over a grid and at its ends. Threads share the work, and change no result."""

import functools
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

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
from choicebounds.choices.search.criteria import Criterion, search_of
from choicebounds.choices.search.grids import chain
from choicebounds.choices.search.projections import attained, attaining

# The θ that a thread takes at once.
BATCH = 100


def paper_criterion(test: PaperLimits, model: Model, cells: Cells, block: Mapping[str, Any], level: float) -> Criterion:
    excess, slopes = functools.partial(test.excess, level=level), functools.partial(test.gradient, level=level)
    return Criterion(model, excess, 0.0, slopes, search_of(model, cells, block, level), level, limits_at=test.limits_at)


def any_criterion(model: Model, cells: Cells, block: Mapping[str, Any], level: float) -> Criterion:
    """As `Criterion.of`, which leaves out `paper` so that other searches do not rerun with its code."""
    if block["test"] != "paper":
        return Criterion.of(model, cells, block, level)
    return paper_criterion(PaperLimits(model, cells, block["seed"], block["replicates"]), model, cells, block, level)


def judge(test: PaperLimits, thetas: Floats, share: float, levels: Sequence[float], threads: int = 1) -> Verdicts:
    def batch(rows: Floats) -> Verdicts:
        return verdicts_of(rows, np.array([test.values(theta, share) for theta in rows]), levels)

    with ThreadPoolExecutor(threads) as pool:
        batches = [pool.submit(batch, thetas[first : first + BATCH]) for first in range(0, len(thetas), BATCH)]
        return Verdicts.join([future.result() for future in tracked(batches, "batches of θ")])


def judge_chains(
    test: PaperLimits,
    cells: Cells,
    box: Box,
    starts: Floats,
    chains: range,
    settings: Mapping[str, Any],
    threads: int = 1,
) -> Verdicts:
    """At every θ that some annealing chains visit."""
    worst = float(statistic(cells, np.ones(len(cells))))

    def one(number: int) -> Verdicts:
        values: list[Floats] = []

        def energy(theta: Floats) -> float:
            values.append(test.values(theta, settings["share"]))
            return float(values[-1][0] / worst)

        path = chain(energy, box, starts, settings["grid"], settings["search_seed"], number)
        return verdicts_of(path, np.array(values), settings["levels"])

    with ThreadPoolExecutor(threads) as pool:
        return Verdicts.join(list(pool.map(one, chains)))


def with_ends(
    test: PaperLimits, tried: Verdicts, cells: Cells, box: Box, quantities: Quantities, settings: Mapping[str, Any]
) -> tuple[Verdicts, Bools]:
    """Add all that each level's search tries. It starts from the furthest θ so far. Say whether each end converged."""
    levels, converged, asked = settings["levels"], [], list[tuple[Floats, Floats]]()
    test.witness = lambda theta, values: asked.append((theta, values))
    for column, level in enumerate(levels):
        known = tried.thetas[attaining(quantities, tried.thetas, tried.accepted[:, column])]
        criterion = paper_criterion(test, quantities.model, cells, settings["paper_search"], level)
        converged.append(
            criterion.region(box, quantities, settings["share"], settings["featured"], list(known)).converged
        )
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
