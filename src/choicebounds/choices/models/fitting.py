"""Point estimates for any model that gives choice probabilities under an assumed information structure.

Such an assumption often gives probability zero to choices that were made, at every θ. There is then no
maximum-likelihood estimate, and the θ whose probabilities are nearest in least squares is reported under that name.
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy
from scipy.special import rel_entr, xlogy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import Status, jacobian
from choicebounds.choices.box import Box, rounded_up
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.models.estimates import Fit, design_covariance

Loss = Callable[[Floats], float]
# While searching, an impossible choice costs as much as one with this probability.
IMPOSSIBLE = 1e-30
SCATTERED, STARTS, RESTARTS = 256, 3, 6
# Probabilities that change by less than this have not changed.
STILL = 1e-9


def _descend(loss: Loss, start: Floats) -> tuple[Floats, float, bool]:
    """Nelder–Mead in the unit cube, restarted until it gains nothing. The losses have kinks and steps."""
    point, value = start, loss(start)
    for attempt in range(RESTARTS):
        steps = 0.1 / (1 + 3 * attempt) * np.diag(np.where(point > 0.5, -1, 1))
        simplex = np.vstack([point, point + steps])
        found = scipy.optimize.minimize(
            loss,
            point,
            method="Nelder-Mead",
            bounds=[(0, 1)] * len(point),
            options={"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-15, "maxfev": 600 * len(point)},
        )
        gain, point, value = value - float(found.fun), found.x, float(found.fun)
        if attempt and gain <= 1e-9 * value + 1e-15:
            return point, value, True
    return point, value, False


def _minimise(loss: Loss, candidates: Floats) -> tuple[Floats, float, bool]:
    order = np.argsort([loss(point) for point in candidates], kind="stable")
    return min((_descend(loss, candidates[place]) for place in order[:STARTS]), key=lambda found: found[1])


def _fit(model: Model, cells: Cells, box: Box, assumption: str, smooth: bool) -> Fit:
    from scipy.stats import qmc  # Slow to import, and only this job needs it.

    shares, frequencies, names = cells.sizes / cells.people, cells.frequencies, np.array(model.parameters)

    def predicted(unit: Floats) -> Floats:
        return model.choice_probabilities(box.from_unit(unit), cells.covariates, assumption, Resolution())

    def squares(unit: Floats) -> float:
        return float(shares @ ((predicted(unit) - frequencies) ** 2).sum(axis=1))

    def divergence(unit: Floats) -> float:
        return float(shares @ rel_entr(frequencies, np.maximum(predicted(unit), IMPOSSIBLE)).sum(axis=1))

    # Scrambled points miss β = 0, where ties alone would make every choice possible.
    scattered = qmc.Sobol(len(names), rng=0).random(SCATTERED)
    nearest = _minimise(squares, scattered)
    likeliest = _minimise(divergence, np.vstack([nearest[0], scattered]))
    has_likelihood = bool((predicted(likeliest[0])[cells.counts > 0] > IMPOSSIBLE).all())
    point, _, converged = likeliest if has_likelihood else nearest
    title = f"Under {assumption} information"
    if not converged:
        return Fit(assumption, "not_converged", f"{title} the search for an estimate did not converge.")
    notes = (
        []
        if has_likelihood
        else [f"{title} no θ was found at which every choice made is possible, so the estimate is least squares."]
    )

    fitted = predicted(point)

    def change(place: int, value: float) -> float:
        moved = np.where(np.arange(len(point)) == place, np.clip(value, 0, 1), point)
        return float(np.abs(predicted(moved) - fitted).max())

    shown = np.array([max(change(k, end) for end in (0, 0.3, 0.7, 1)) > STILL for k in range(len(point))])
    if not shown.all():
        notes.append(f"{title} choices do not depend on {', '.join(names[~shown])}, so there is no estimate of it.")
    status: Status = "converged"
    errors, covariance = np.full(len(point), np.nan), None
    # For a model with finitely many types, a step this short finds the plateau on which the estimate sits.
    slopes = jacobian(lambda unit: predicted(unit).ravel(), point, 1e-6)[:, shown]
    if shown.any() and (on_edge := box.on_edge(box.from_unit(point)) & shown).any():
        status = "at_edge"
        notes.append(f"{title} the best fit is at the limit of the range allowed for {', '.join(names[on_edge])}.")
    elif shown.any() and np.linalg.matrix_rank(slopes, tol=1e-6) < shown.sum():
        status = "flat"
        notes.append(f"{title} other values of θ fit exactly as well as the one shown.")
    elif has_likelihood and smooth:
        weights = np.where(fitted > 1e-12, cells.sizes[:, None] / np.maximum(fitted, 1e-12), 0).ravel()
        information = slopes.T @ (weights[:, None] * slopes)
        covariance = np.zeros((len(point), len(point)))
        covariance[np.ix_(shown, shown)] = np.linalg.inv(information)
        covariance = design_covariance(covariance, cells, lambda unit: np.log(predicted(unit) + IMPOSSIBLE), point)
        covariance = covariance * np.outer(box.width, box.width)
        errors = np.sqrt(np.diag(covariance))
    theta = box.from_unit(point)
    estimates = {model.parameters[k]: (theta[k], errors[k]) for k in np.flatnonzero(shown)}
    value = float(xlogy(cells.counts, fitted).sum()) if has_likelihood else np.nan
    start = np.where(shown, theta, box.anchors[0])
    return Fit(
        assumption,
        status,
        " ".join(notes),
        estimates,
        value,
        start,
        "likelihood" if has_likelihood else "least_squares",
        covariance,
    )


def fit_both(model: Model, cells: Cells, box: Box, smooth: bool) -> list[Fit]:
    """Estimates within the box. Standard errors, from the expected information, need `smooth` probabilities."""
    return [_fit(model, cells, box, assumption, smooth) for assumption in ("complete", "degenerate")]


def around_estimates(box: Box, fits: Sequence[Fit], coefficients: int) -> Box:
    """Widen the first `coefficients` limits to hold three times each sound estimate, with either sign."""
    points = [fit.theta for fit in fits if fit.theta is not None and fit.status == "converged"]
    reach = rounded_up(np.max([box.upper, *(3 * np.abs(point) for point in points)], axis=0)[:coefficients])
    lower, upper = np.append(-reach, box.lower[coefficients:]), np.append(reach, box.upper[coefficients:])
    return Box(lower, upper, np.array([*points, *box.anchors]))
