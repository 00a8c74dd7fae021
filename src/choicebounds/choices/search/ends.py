"""Explore a region whose statistic has a gradient: its ends, its outlines, and whether it is the whole box."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.differences import differences
from choicebounds.choices.box import Box
from choicebounds.choices.search.climbing import Slope
from choicebounds.choices.search.extremes import SCATTERED, Exploration, Search
from choicebounds.choices.search.rays import Piece, seek_rejection, spanning_corners, survey
from choicebounds.choices.search.region import Objective, Region
from choicebounds.choices.search.summits import Summits
from choicebounds.choices.search.tracing import trace

# Of an outline, as a share of its extent: for the featured parameters, and for other pairs if there are few enough.
FINE, ROUGH, MOST_PLANES = 0.03, 0.12, 28


def regions_of(statistic: Objective, critical: float, boxes: Sequence[Box], search: Search) -> list[Region]:
    return [Region(statistic, critical, box, search.gradient, search.scales) for box in boxes]


def pieces_of(regions: Sequence[Region], search: Search) -> list[Piece]:
    """Those in which some θ passes."""
    assert search.information
    found = (survey(region, search.information, search.generator, search.effort) for region in regions)
    return [piece for piece in found if piece]


def _ceilings(box: Box, quantities: Callable[[Floats], dict[str, Floats]]) -> Floats:
    """No end of a parameter, or of β/σ, can pass the box's own."""
    values = quantities(spanning_corners(box))
    parameters = list(values)[: len(box.lower)]
    ends = [
        (-own.min(), own.max()) if name.removesuffix("/sigma") in parameters else (np.inf, np.inf)
        for name, own in values.items()
    ]
    return np.ravel(ends)


def find_ends(
    statistic: Objective,
    critical: float,
    box: Box,
    quantities: Callable[[Floats], dict[str, Floats]],
    search: Search,
    known: Sequence[Floats] = (),
) -> Exploration:
    """As `explore`. `known` θ are tested first."""
    regions, signs = regions_of(statistic, critical, search.pieces(box), search), np.array([-1, 1])
    names, size = list(quantities(box.anchors)), len(box.lower)
    # With few parameters a scatter is dense enough to show holes, and the p-value.
    scattered = box.from_unit(scipy.stats.qmc.Sobol(size, rng=search.generator).random(SCATTERED)) if size <= 2 else ()
    for theta in (*scattered, *known):
        next(region for region in regions if region.box.holds(theta)).admit(theta, keep_rejected=True)
    converged = np.ones((len(names), 2), bool)

    def heights(theta: Floats) -> Floats:
        return np.nan_to_num(np.outer(list(quantities(theta[None]).values()), signs)).ravel()

    def slope(name: str, sign: int) -> Slope:
        def height(thetas: Floats) -> Floats:
            return np.nan_to_num(sign * quantities(thetas)[name])

        return lambda theta: (float(height(theta[None])[0]), lambda: differences(height, theta, 1e-8 * box.width))

    if pieces := pieces_of(regions, search):
        summits, ceilings = Summits(pieces, heights, search.generator, search.effort), _ceilings(box, quantities)
        # Whether a function has ends depends on those of the parameters.
        for places in (range(len(names))[:size], range(size, len(names))):
            unbounded = search.unbounded(summits.thetas)
            ends = [(place, side) for place in places for side in search.sides if names[place] not in unbounded]
            slopes = {2 * place + side: slope(names[place], signs[side]) for place, side in ends}
            converged = summits.push_all(slopes, ceilings).reshape(-1, 2)
        for pair in itertools.combinations(range(size), 2) if search.featured else ():
            featured = set(pair) <= set(search.featured)
            if converged[list(pair)].all() and (featured or size * (size - 1) <= 2 * MOST_PLANES):
                trace(summits, list(pair), FINE if featured else ROUGH)
        seek_rejection(pieces)
    thetas, statistics = zip(*(point for region in regions for point in region.kept), strict=True)
    return Exploration(np.array(thetas), np.array(statistics), converged)
