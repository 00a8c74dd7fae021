"""SLSQP up a smooth function, subject to "statistic ≤ critical value" and the box."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.choices.search.rays import within_box
from choicebounds.choices.search.region import Region

# From θ to the value of a smooth function, and a way to get its gradient there.
Slope = Callable[[Floats], tuple[float, Callable[[], Floats]]]

# A climb stops once a step gains this share of the function's range.
GAIN = 5e-4
# SLSQP has one tolerance for the height and the constraint. An excess of this much is worth about the whole range.
EXCESS_UNIT = 50.0
# At a kink its line search can stall for hundreds of steps. So many that lead nowhere end a climb.
MOST_STEPS, MOST_RETREATS, MOST_RUNS = 50, 12, 2
LONGEST_START = 0.7


class _Stalled(Exception):
    pass


def _step_inside(region: Region, point: Floats, shape: Floats, known: Floats) -> Floats:
    """An accepted θ beside a point just outside, by Newton's steps. Failing that, one towards a `known` point."""
    for overshoot in (1.05, 1.5, 3.0):
        if (excess := region.excess(point)) <= 0:
            return region.theta_of(point)
        slopes = region.slopes(point) @ shape
        # A step must slide along the faces of the box that hold the point.
        faces = region.room_slopes(point)[region.room(point) < 1e-6] @ shape
        slopes = slopes - np.linalg.pinv(faces) @ faces @ slopes if len(faces) else slopes
        point = point - shape @ slopes * overshoot * excess / (slopes @ slopes + 1e-12)
    return region.last_inside(known, point, 1e-2)


def _run(
    region: Region, slope: Slope, start: Floats, shape: Floats, reach: float, gain: float, tested: bool
) -> tuple[Floats, bool]:
    """The highest accepted θ of one run, and whether SLSQP came to rest there."""
    tried: list[tuple[float, float, Floats]] = []  # the height, the excess and the point
    steps, base = 0, slope(region.theta_of(start))[0]

    def lifted(value: float) -> float:
        """Bounded, or a ratio's pole outside the region would outweigh any excess."""
        return float(np.arctan((value - base) / reach))

    @functools.lru_cache(1)
    def at(*step: float) -> tuple[float, Callable[[], Floats]]:
        if len(tried) - steps > MOST_RETREATS + steps / 2:
            raise _Stalled
        value, gradient = slope(region.theta_of(point := start + shape @ step))
        tried.append((lifted(value), region.excess(point) if tested else 0.0, point))
        return lifted(value), gradient

    def downhill(step: Floats) -> Floats:
        nonlocal steps
        steps, (height, gradient) = steps + 1, at(*step)
        return np.asarray(-gradient() @ region.jacobian(start + shape @ step) @ shape * np.cos(height) ** 2 / reach)

    # SLSQP's first step is as long as the slope, and should stay within the region's own size.
    shape = shape / np.sqrt(max(1, np.linalg.norm(downhill(np.zeros(len(start)))) / LONGEST_START))
    inside = {
        "type": "ineq",
        "fun": lambda step: -region.excess(start + shape @ step) / EXCESS_UNIT,
        "jac": lambda step: -region.slopes(start + shape @ step) @ shape / EXCESS_UNIT,
    }
    arguments: Any = {"fun": lambda step: -at(*step)[0], "jac": downhill, "method": "SLSQP"}
    box = within_box(region, start, shape)
    arguments |= {"constraints": [inside, box] if tested else [box]}
    arguments |= {"options": {"maxiter": MOST_STEPS, "ftol": gain}}
    try:
        rested = bool(scipy.optimize.minimize(x0=np.zeros(len(start)), **arguments).success)
    except _Stalled:
        rested = False
    height, _, point = max(tried, key=lambda found: (found[1] <= 0, found[0]))
    higher, _, outside = max(tried, key=lambda found: found[0] - 3 * max(found[1], 0) / EXCESS_UNIT)
    if higher > height + gain / 5:
        theta = _step_inside(region, outside, shape, point)
        if lifted(slope(theta)[0]) > height:
            return theta, rested
    return region.theta_of(point), rested


def climb(
    region: Region,
    slope: Slope,
    start: Floats,
    shape: Floats,
    reach: float,
    gain: float = GAIN,
    runs: int = MOST_RUNS,
    tested: bool = True,
) -> tuple[Floats, bool]:
    """The highest accepted θ that it finds, and whether it came to rest.

    `reach` is about the function's range over the region. A run that stalls is taken up again with shorter steps.
    Unless `tested`, only the box holds it, and the caller must test the summit.
    """
    for attempt in range(runs):
        theta, rested = _run(region, slope, start, shape / 2**attempt, reach, gain, tested)
        if rested:
            break
        start = region.point_of(theta)
    return theta, rested
