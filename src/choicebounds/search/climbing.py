"""One run of SLSQP up a smooth function, subject to "statistic ≤ critical value" and the box."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.search.rays import within_box
from choicebounds.search.region import Region

# From θ to the value of a smooth function, and a way to get its gradient there.
Slope = Callable[[Floats], tuple[float, Callable[[], Floats]]]

# A climb stops once a step gains this share of the function's range.
GAIN = 5e-4
# SLSQP has one tolerance for the height and the constraint. An excess of this much is worth about the whole range.
EXCESS_UNIT = 50.0
# At a kink its line search can stall for hundreds of steps. So many that lead nowhere end a climb.
MOST_STEPS, MOST_RETREATS = 50, 12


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


def climb(region: Region, slope: Slope, start: Floats, shape: Floats, reach: float, gain: float = GAIN) -> Floats:
    """The highest accepted θ that it finds. `reach` is about the function's range over the region."""
    tried: list[tuple[float, float, Floats]] = []  # the height, the excess and the point
    steps = 0

    @functools.lru_cache(1)
    def at(*step: float) -> tuple[float, Callable[[], Floats]]:
        if len(tried) - steps > MOST_RETREATS + steps / 2:
            raise _Stalled
        height, gradient = slope(region.theta_of(point := start + shape @ step))
        tried.append((height / reach, region.excess(point), point))
        return height, gradient

    def downhill(step: Floats) -> Floats:
        nonlocal steps
        steps += 1
        return np.asarray(-at(*step)[1]() @ region.jacobian(start + shape @ step) @ shape / reach)

    inside = {
        "type": "ineq",
        "fun": lambda step: -region.excess(start + shape @ step) / EXCESS_UNIT,
        "jac": lambda step: -region.slopes(start + shape @ step) @ shape / EXCESS_UNIT,
    }
    arguments: Any = {"fun": lambda step: -at(*step)[0] / reach, "jac": downhill, "method": "SLSQP"}
    arguments |= {"constraints": [inside, within_box(region, start, shape)]}
    with contextlib.suppress(_Stalled):
        scipy.optimize.minimize(x0=np.zeros(len(start)), options={"maxiter": MOST_STEPS, "ftol": gain}, **arguments)
    height, _, point = max(tried, key=lambda found: (found[1] <= 0, found[0]))
    higher, _, outside = max(tried, key=lambda found: found[0] - 3 * max(found[1], 0) / EXCESS_UNIT)
    if higher > height + gain / 5:
        theta = _step_inside(region, outside, shape, point)
        if slope(theta)[0] / reach > height:
            return theta
    return region.theta_of(point)
