"""Climb to the corners of a region of moment inequalities, where several bind.

With its instruments held fixed, each t is smooth in θ, though their maximum is not.
"""

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.special import ndtri

from choicebounds.basics.arrays import Floats
from choicebounds.basics.differences import RowFunction, differences
from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.search.extremes import Search, explore

# A climb aims this far below its limit on t. Each stage moves at most REACH of the region's width.
HAIR, REACH, MOST_STAGES, SOFTNESS = 1e-3, 0.3, 8, 5
# Skew can lift a critical value above Bonferroni's, but not by this much.
SKEW = 0.5
# Points that are spread over a region, for each parameter.
POINTS = 100
# Climbs end once PATIENCE in a row find no higher summit. Summits differ by APART of the region's width.
PATIENCE, MOST_CLIMBS, APART = 3, 24, 0.01
# A side is flat where the top of a slab is within this share of the range from the highest point.
SLABS, FLAT = 6, 0.04


class Cloud(NamedTuple):
    """Points at which no t exceeds `limit`, which no critical value does."""

    thetas: Floats
    statistics: Floats
    limit: float


def cloud_of(calibration: Calibration, level: float, search: Search) -> Cloud:
    box, sets = calibration.box, len(calibration.moments(calibration.box.anchors[0]).contrasts.directions)
    limit = SKEW - float(ndtri((1 - level) / (sets * len(calibration.test.weights))))
    rough = replace(search, smooth=False, sampled=POINTS * len(box.lower))
    found = explore(calibration.statistic, limit, box, lambda _: {}, rough)
    return Cloud(found.thetas[found.statistics <= limit], found.statistics[found.statistics <= limit], limit)


def _climb(
    calibration: Calibration, height: RowFunction, start: Floats, limit: float, scales: Floats
) -> tuple[Floats, bool]:
    """Move at most `scales`, with the moments of `start`. Also say whether this ended on a summit within that reach."""
    box, ratios = calibration.box, calibration.held_at(start)
    rise = float(np.abs(differences(height, start, calibration.steps(start))) @ scales) or 1.0

    def theta_of(step: Floats) -> Floats:
        return np.asarray(np.clip(start + scales * step, box.lower, box.upper))

    @functools.lru_cache(len(start) + 2)
    def slack(*theta: float) -> Floats:
        # Far from the region t runs to hundreds. The last entry is for a θ with no moment at all.
        return np.append(SOFTNESS * np.arcsinh((limit - HAIR - ratios(np.array(theta))) / SOFTNESS), 1.0)

    def slacks(thetas: Floats) -> Floats:
        return np.array([slack(*theta) for theta in thetas])

    def slopes(function: RowFunction, step: Floats) -> Floats:
        return np.asarray(differences(function, theta_of(step), calibration.steps(theta_of(step))) * scales)

    problem: Any = {
        "fun": lambda step: float(height(start[None])[0] - height(theta_of(step)[None])[0]) / rise,
        "jac": lambda step: -slopes(height, step) / rise,
        "constraints": {
            "type": "ineq",
            "fun": lambda step: slack(*theta_of(step)),
            "jac": lambda step: slopes(slacks, step),
        },
        "bounds": np.clip(np.array([box.lower - start, box.upper - start]) / scales, -1, 1).T,
        "options": {"maxiter": 20, "ftol": HAIR / 10},
    }
    found = scipy.optimize.minimize(**problem, x0=np.zeros(len(start)), method="SLSQP")
    return theta_of(np.nan_to_num(found.x)), bool(found.success and np.abs(found.x).max() < 0.999)


def sharpened(
    calibration: Calibration, height: RowFunction, start: Floats, limit: float, cloud: Floats
) -> tuple[Floats, bool]:
    """The highest θ near `start` at which every t is at most `limit`, and whether it was reached.

    A long step can land where t is flat, with no way back. So a climb that fails starts again with a shorter reach.
    """
    scales = REACH * np.maximum(np.ptp(cloud, axis=0), 1e-3 * calibration.box.width)
    inside = calibration.statistic(start) <= limit
    for _ in range(MOST_STAGES):
        theta, summit = _climb(calibration, height, start, limit, scales)
        excess = calibration.statistic(theta) - limit
        if excess <= 0 and not (inside and height(theta[None])[0] < height(start[None])[0] and not summit):
            if summit:
                return theta, True
            start, inside = theta, True
        elif excess > 0 and (summit or not inside) and excess < 1:
            # Other moments are in use there, or the limit lies further back than the reach.
            start, inside = theta, False
        else:
            scales = scales / 5
    return start, False


def lowered(calibration: Calibration, height: RowFunction, theta: Floats, limit: float, cloud: Cloud) -> Floats:
    """Follow a summit to another limit. A t can be flat above that limit, and then the climb starts again inside."""
    theta, reached = sharpened(calibration, height, theta, limit, cloud.thetas)
    inside = cloud.thetas[cloud.statistics <= limit]
    if reached or not len(inside) or calibration.statistic(theta) <= limit:
        return theta
    return sharpened(calibration, height, inside[height(inside).argmax()], limit, cloud.thetas)[0]


def _starts(heights: Floats, places: Floats) -> list[int]:
    """The furthest point, then that along a tilt to each axis, for horns, and that of each slab of a flat side."""
    starts = [heights.argmax(), *(np.argmax(heights + axis) for axis in (*places.T, *-places.T))]
    for slabs in np.minimum(SLABS * places.T, SLABS - 1).astype(int):
        tops = (np.argmax(np.where(slabs == slab, heights, -np.inf)) for slab in np.unique(slabs))
        starts += [top for top in tops if heights[top] > heights.max() - FLAT]
    return list(dict.fromkeys(map(int, starts)))


def summits(
    calibration: Calibration, height: RowFunction, cloud: Cloud, generator: np.random.Generator
) -> tuple[list[Floats], bool]:
    """The local ends of a cloud's region, the highest first, and whether the search has converged."""
    thetas, spread = cloud.thetas, max(float(np.ptp(height(cloud.thetas))), 1e-300)
    widths = np.maximum(np.ptp(thetas, axis=0), 1e-300)
    heights, places = height(thetas) / spread, (thetas - thetas.min(axis=0)) / widths
    planned = _starts(heights, places)
    tilted = np.argmax(heights[:, None] + places @ generator.normal(size=(len(widths), MOST_CLIMBS)), axis=0)
    found, tried, best, fruitless, settled = list[Floats](), set[int](), -np.inf, 0, False
    for attempt, start in enumerate([*planned, *tilted.tolist()]):
        fruitless += attempt >= len(planned)
        if start not in tried:
            tried.add(start)
            summit, on_top = sharpened(calibration, height, thetas[start], cloud.limit, thetas)
            if all(np.abs((summit - other) / widths).max() > APART for other in found):
                found.append(summit)
            if (reached := height(summit[None])[0] / spread) > best + 1e-3:
                best, fruitless, settled = reached, 0, on_top
            settled |= on_top and reached > best - 1e-3
        if fruitless >= PATIENCE:
            break
    enough = len(thetas) >= POINTS * len(widths) / 2
    return sorted(found, key=lambda theta: -height(theta[None])[0]), bool(settled and enough and fruitless >= PATIENCE)
