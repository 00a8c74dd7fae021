"""Maximum likelihood, for any model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats

# The log likelihood and its gradient, in coordinates of order one.
Likelihood = Callable[[Floats], tuple[float, Floats]]
Status = Literal["converged", "flat", "separated", "at_edge", "not_converged", "undefined"]

# At a maximum, a Newton step is shorter than this many standard errors.
NEWTON_STEP = 1e-6


@dataclass(frozen=True)
class Maximum:
    point: Floats
    value: float
    covariance: Floats | None  # None unless the point is a strict local maximum


def jacobian(function: Callable[[Floats], Floats], point: Floats, step: float = 1e-5) -> Floats:
    """Central differences, indexed [output, input]."""
    shifts = step * np.eye(len(point))
    return np.column_stack([function(point + shift) - function(point - shift) for shift in shifts]) / (2 * step)


def as_loss(likelihood: Likelihood, scale: float) -> Likelihood:
    """The same function turned over and scaled, for a minimiser."""

    def loss(point: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(point)
        return -value / scale, -gradient / scale

    return loss


def climb(
    likelihood: Likelihood, start: Floats, bounds: list[tuple[float, float]] | None = None
) -> tuple[Floats, float]:
    """Go uphill by quasi-Newton steps, and return the point and value reached."""
    scale = max(1.0, abs(likelihood(start)[0]))
    found = scipy.optimize.minimize(
        as_loss(likelihood, scale),
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": 500},
    )
    return found.x, -float(found.fun) * scale


def polish(likelihood: Likelihood, point: Floats) -> Maximum:
    """Prove a maximum by Newton steps. The covariance is the inverse of the observed information."""
    for _ in range(8):
        value, gradient = likelihood(point)
        information = -jacobian(lambda at: likelihood(at)[1], point)
        information = (information + information.T) / 2
        if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
            break
        covariance = np.linalg.inv(information).astype(float)
        step = covariance @ gradient
        if gradient @ step <= NEWTON_STEP**2:
            return Maximum(point, value, covariance)
        if np.abs(step).max() > 1:
            break
        point = point + step
    return Maximum(point, likelihood(point)[0], None)


def standard_errors(function: Callable[[Floats], Floats], point: Floats, covariance: Floats) -> Floats:
    """The delta method for a function of the estimate."""
    slopes = jacobian(function, point)
    return np.asarray(np.sqrt(np.einsum("ij,jk,ik->i", slopes, covariance, slopes)))
