"""The most favourable θ for a hypothesis that leaves some parameters free.

Such a hypothesis is rejected only if every θ with its values is. That is a claim about all of them, so the search goes
beyond the study's box, as that for a breakdown point does.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.choices.box import Box
from choicebounds.choices.search.breakdown import Reach
from choicebounds.choices.search.criteria import Criterion
from choicebounds.choices.search.extremes import Search
from choicebounds.choices.search.rays import descend, first_shape
from choicebounds.choices.search.region import Objective, Region

DESCENTS, SIMPLEX_EVALUATIONS = 3, 100
# A rejection has converged if two searches end closer to each other than this share of the way to passing.
AGREEMENT = 0.2


class Completion(NamedTuple):
    theta: Floats
    converged: bool = True  # matters only if θ is rejected
    limited_by_box: bool = False  # likewise


def _lower_by_simplex(region: Region, start: Floats, spread: float) -> None:
    steps = spread * np.eye(len(start)) * np.where(start > (region.lowest + region.highest) / 2, -1, 1)
    options = {"initial_simplex": np.vstack([start, start + steps]), "maxfev": SIMPLEX_EVALUATIONS * len(start)}
    arguments: Any = {"method": "Nelder-Mead", "options": options | {"xatol": 1e-3, "fatol": 1e-2}}
    region.admit(region.theta_of(scipy.optimize.minimize(region.excess, start, **arguments).x), keep_rejected=True)


def _lowest(statistic: Objective, critical: float, box: Box, given: Floats, search: Search) -> tuple[float, Floats]:
    """The least excess that one search finds in a box, and its θ. `given` is NaN where a parameter is free."""
    free = np.flatnonzero(np.isnan(given))

    def whole(rows: Floats) -> Floats:
        thetas = np.tile(given, (*rows.shape[:-1], 1))
        thetas[..., free] = rows
        return thetas

    def slopes(row: Floats) -> Floats | None:
        found = search.gradient(whole(row)) if search.gradient else None
        return None if found is None else found[free]

    own = Box(box.lower[free], box.upper[free], box.anchors[:, free])
    region = Region(
        lambda row: statistic(whole(row)), critical, own, slopes, lambda rows: search.scales(whole(rows))[..., free]
    )
    for row in own.anchors:
        region.admit(row, keep_rejected=True)
    shape, information = 0.1 * np.eye(len(free)), search.information
    if region.gradient and information:
        shape = first_shape(region, lambda row, _: information(whole(row), 1e-7 * box.width)[np.ix_(free, free)])
    for attempt in range(DESCENTS * search.effort):
        if region.inside and (attempt or not region.gradient):
            break
        best = region.point_of(min(region.kept, key=lambda point: point[1])[0])
        start = region.point_of(region.theta_of(best + shape @ search.generator.normal(size=len(free))))
        if region.gradient:
            descend(region, start, shape)
        else:
            _lower_by_simplex(region, start, 0.1)
    row, value = min(region.kept, key=lambda point: point[1])
    return value - critical, whole(row)


def complete(
    criteria: Callable[[float], Criterion], levels: Sequence[float], reach: Reach, given: Floats, share: float
) -> Completion:
    """A θ that passes at as low a level as any does, and otherwise the one that comes nearest at the highest."""
    if not np.isnan(given).any():
        return Completion(given)
    converged, hemmed = True, False
    for level in levels:
        criterion = criteria(level)
        statistic, search = criterion.at_share(share)
        boxes, found = [piece for box in reach.boxes for piece in search.pieces(box)], []
        for _ in range(2):
            ends = (_lowest(statistic, criterion.critical, box, given, search) for box in boxes)
            found.append(min(ends, key=lambda end: end[0]))
            if found[-1][0] <= 0:
                return Completion(found[-1][1], converged, hemmed)
        (excess, theta), (other, _) = sorted(found, key=lambda end: end[0])
        converged &= other - excess <= AGREEMENT * excess
        hemmed |= bool((reach.hemmed_in(theta[None]) & np.isnan(given)).any())
    return Completion(theta, converged, hemmed)
