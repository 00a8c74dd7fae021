"""A point estimate of θ, and its covariance under a survey's design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import Status, jacobian, standard_errors
from choicebounds.choices.cells import Cells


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


def design_covariance(covariance: Floats, cells: Cells, logs: Callable[[Floats], Floats], point: Floats) -> Floats:
    """With weights or clusters, the sandwich around the variance of the units' scores. `logs` gives log P [cell, y]."""
    if not len(cells.design):
        return covariance
    units = cells.units
    scores = jacobian(lambda at: logs(at).ravel()[units.entries], point, 1e-6) * units.weights[:, None]
    totals = np.add.reduceat(scores, units.starts[:-1])
    return np.asarray(covariance @ (totals.T @ totals) @ covariance * units.size / (units.size - 1))


def complete_fit(fits: Sequence[Fit]) -> Fit | None:
    """That under complete information, if it has a θ."""
    return next((fit for fit in fits if fit.assumption == "complete" and fit.theta is not None), None)


def delta_errors(function: Callable[[Floats], Floats], theta: Floats, covariance: Floats | None) -> Floats:
    """Standard errors of a function of θ. Steps are in standard errors, since a coefficient may be of any size."""
    if covariance is None:
        return np.full(len(function(theta)), np.nan)
    scales = np.sqrt(np.diag(covariance)) + 1e-100
    correlation = covariance / np.outer(scales, scales)
    return standard_errors(lambda step: function(theta + scales * step), 0 * theta, correlation)
