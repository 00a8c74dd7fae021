"""Maximum likelihood, for any model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.choices.cells import Cells

# The log likelihood and its gradient, in coordinates of order one.
Likelihood = Callable[[Floats], tuple[float, Floats]]
Status = Literal["converged", "flat", "separated", "at_edge", "not_converged", "undefined"]

# At a maximum, a Newton step is shorter than this many standard errors.
NEWTON_STEP = 1e-6


@dataclass(frozen=True)
class Fit:
    """A point estimate under one assumption on what people knew."""

    assumption: str
    status: Status
    note: str = ""  # for the user, unless all is well
    estimates: dict[str, tuple[float, float]] = field(default_factory=dict)  # with standard errors
    log_likelihood: float = np.nan
    theta: Floats | None = None  # a finite point at or near the maximum, to start searches from
    method: Literal["likelihood", "least_squares"] = "likelihood"
    covariance: Floats | None = None  # of `theta`

    def record(self) -> dict[str, Any]:
        """Plain data, with None for NaN."""
        numbers = {key: getattr(self, key) for key in ("log_likelihood", "theta", "covariance")}
        estimates = {name: _plain(pair) for name, pair in self.estimates.items()}
        return vars(self) | {key: _plain(value) for key, value in numbers.items()} | {"estimates": estimates}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Fit":
        fields: dict[str, Any] = {key: record[key] and np.array(record[key], float) for key in ("theta", "covariance")}
        fields["estimates"] = {name: tuple(np.array(pair, float)) for name, pair in record["estimates"].items()}
        return cls(**{**record, **fields, "log_likelihood": float(np.array(record["log_likelihood"], float))})


def _plain(numbers: Any) -> Any:
    values = np.array(numbers, float)
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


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


def design_covariance(covariance: Floats, cells: Cells, logs: Callable[[Floats], Floats], point: Floats) -> Floats:
    """With weights or clusters, the sandwich around the variance of the units' scores. `logs` gives log P [cell, y]."""
    if not len(cells.design):
        return covariance
    units = cells.units
    scores = jacobian(lambda at: logs(at).ravel()[units.entries], point, 1e-6) * units.weights[:, None]
    totals = np.add.reduceat(scores, units.starts[:-1])
    return np.asarray(covariance @ (totals.T @ totals) @ covariance * units.size / (units.size - 1))


def standard_errors(function: Callable[[Floats], Floats], point: Floats, covariance: Floats) -> Floats:
    """The delta method for a function of the estimate."""
    slopes = jacobian(function, point)
    return np.asarray(np.sqrt(np.einsum("ij,jk,ik->i", slopes, covariance, slopes)))
