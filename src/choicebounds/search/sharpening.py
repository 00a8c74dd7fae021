"""Carry an end that a rough search has found to the corner where its moments bind.

With its instruments held fixed, each t is smooth in θ, though their maximum is not.
"""

import functools
from typing import Any

import numpy as np
import scipy

from choicebounds.arrays import Floats
from choicebounds.inference.calibration import Calibration
from choicebounds.search.region import RowFunction, differences

# Moments that are further below the limit than this at the start are not watched.
WATCHED = 12.0


def sharpened(calibration: Calibration, height: RowFunction, start: Floats, limit: float, cloud: Floats) -> Floats:
    """The highest θ near `start` at which every t is at most `limit`, or a try at it. It has yet to be tested."""
    box, ratios = calibration.box, calibration.held_at(start)
    if not (watched := ratios(start) > limit - WATCHED).any():
        return start
    # In these units the region is about round, and its heights span about 1.
    scales = np.maximum(np.ptp(cloud, axis=0), 1e-3 * box.width)
    spread = max(float(np.ptp(height(cloud))), 1e-300)

    def theta_of(step: Floats) -> Floats:
        return np.asarray(np.clip(start + scales * step, box.lower, box.upper))

    @functools.lru_cache(len(start) + 2)
    def slack(*theta: float) -> Floats:
        return np.asarray(limit - 1e-3 - ratios(np.array(theta))[watched])

    def slacks(thetas: Floats) -> Floats:
        return np.array([slack(*theta) for theta in thetas])

    def slopes(function: RowFunction, step: Floats) -> Floats:
        return np.asarray(differences(function, theta_of(step), calibration.steps(theta_of(step))) * scales)

    problem: Any = {
        "fun": lambda step: float(height(start[None])[0] - height(theta_of(step)[None])[0]) / spread,
        "jac": lambda step: -slopes(height, step) / spread,
        "constraints": {
            "type": "ineq",
            "fun": lambda step: slack(*theta_of(step)),
            "jac": lambda step: slopes(slacks, step),
        },
        "bounds": list(zip((box.lower - start) / scales, (box.upper - start) / scales, strict=True)),
        "options": {"maxiter": 25, "ftol": 1e-5},
    }
    found = scipy.optimize.minimize(**problem, x0=np.zeros(len(start)), method="SLSQP")
    return theta_of(found.x) if np.isfinite(found.x).all() else start
