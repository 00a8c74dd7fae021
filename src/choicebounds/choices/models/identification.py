"""Whether the covariates can tell the coefficients apart, and whether a likelihood can peak."""

from collections.abc import Sequence

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cells


def _deviations(cells: Cells) -> Floats:
    """From the mean over the alternatives. Their products sum to those of all pairs' differences, over their number."""
    relative = cells.covariates - cells.covariates[:, :1]
    return np.asarray(relative - relative.mean(axis=1, keepdims=True))


def covariate_scales(cells: Cells) -> Floats:
    """The root mean square difference between two alternatives, for each coefficient."""
    squares = 2 * (_deviations(cells) ** 2).sum(axis=1) / (cells.counts.shape[1] - 1)
    return np.asarray(np.sqrt(np.average(squares, axis=0, weights=cells.sizes)))


def check_rank(cells: Cells, names: Sequence[str]) -> None:
    if not names:
        return
    scales = covariate_scales(cells)
    for name, scale in zip(names, scales, strict=True):
        if scale == 0:
            raise InputError(
                f"'{name}' never differs between alternatives, so choices say nothing about it. Remove it or, "
                "if it describes the person, list its column under 'covariates'."
            )
    rows = _deviations(cells).reshape(-1, len(names)) / scales
    values, vectors = np.linalg.eigh(rows.T @ rows)
    if values[0] < 1e-12 * values[-1]:
        involved = ", ".join(
            f"'{name}'" for name, weight in zip(names, vectors[:, 0], strict=True) if abs(weight) > 1e-4
        )
        raise InputError(f"The covariates of {involved} are collinear, so choices cannot tell them apart. Remove one.")


def advantages(cells: Cells, among: Sequence[int]) -> Floats:
    """The distinct nonzero rows x_y − x_k, for choices y that were made and rivals k, both from `among`."""
    covariates, (cell, choice) = cells.covariates[:, among], np.nonzero(cells.counts[:, among])
    rows = (covariates[cell, choice][:, None] - covariates[cell]).reshape(-1, covariates.shape[2])
    return np.unique(rows[rows.any(axis=1)], axis=0)


def separating_direction(rows: Floats) -> Floats | None:
    """A β with rows·β ≥ 0 that is positive somewhere. Along it the likelihood rises for ever."""
    found = scipy.optimize.linprog(-rows.sum(axis=0), A_ub=-rows, b_ub=np.zeros(len(rows)), bounds=(-1, 1))
    return found.x if found.x is not None and (rows @ found.x).max() > 1e-5 else None


def separating_names(cells: Cells, names: Sequence[str]) -> list[str]:
    """The coefficients that predict some choices perfectly, if any do."""
    direction = separating_direction(advantages(cells, range(cells.counts.shape[1])) / covariate_scales(cells))
    return [] if direction is None else [names[place] for place in np.flatnonzero(np.abs(direction) > 1e-6).tolist()]


def strictly_ranking_direction(rows: Floats) -> Floats | None:
    """A β with rows·β > 0 throughout."""
    size = rows.shape[1]
    margins = np.column_stack([-rows / np.linalg.norm(rows, axis=1, keepdims=True), np.ones(len(rows))])
    found = scipy.optimize.linprog(-np.eye(size + 1)[-1], A_ub=margins, b_ub=np.zeros(len(rows)), bounds=(-1, 1))
    return found.x[:-1] if found.x is not None and found.x[-1] > 1e-7 else None
