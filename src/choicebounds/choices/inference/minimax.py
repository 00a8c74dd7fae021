"""Many small linear programs that differ only in their constants, solved side by side by the dual simplex method."""

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import SolverError

TOLERANCE, MOST_PIVOTS = 1e-9, 60


def _by_highs(rows: Floats, limits: Floats) -> float:
    found = scipy.optimize.linprog(np.eye(rows.shape[1])[-1], A_ub=rows, b_ub=limits, bounds=(None, None))
    if found.fun is None:
        raise SolverError(f"A program of the calibrated projection failed: {found.message}")
    return float(found.fun)


def least_maxima(constants: Floats, slopes: Floats, level: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each row g of `constants`, the least max_j (g_j + slopes_j·λ) over lower ≤ λ ≤ upper with level·λ = 0.

    The box must hold zero.
    """
    # One coordinate follows from the others, z. The variables are z and the maximum v.
    pivot = int(np.abs(level).argmax())
    free = np.arange(len(level)) != pivot
    embed, size = np.eye(len(level))[:, free], len(level) - 1
    embed[pivot] = -level[free] / level[pivot]
    reduced, moments = slopes @ embed, len(slopes)
    rows = np.column_stack(
        [np.vstack([reduced, embed, -embed]), -1.0 * (np.arange(moments + 2 * len(level)) < moments)]
    )
    limits = np.hstack([-constants, np.tile(np.append(upper, -lower), (len(constants), 1))])

    # The highest moment alone, at the corner of the box that lowers it most, is a dual feasible start.
    highest = constants.argmax(axis=1)
    corners = moments + np.flatnonzero(free) + len(level) * (reduced[highest] > 0)
    bases, waiting, values = np.column_stack([corners, highest]), np.arange(len(constants)), np.empty(len(constants))
    for _ in range(MOST_PIVOTS):
        inverses, each = np.linalg.inv(rows[bases]), np.arange(len(waiting))
        points = np.einsum("bij,bj->bi", inverses, np.take_along_axis(limits, bases, 1))
        violations = points @ rows.T - limits
        entering = violations.argmax(axis=1)
        values[waiting], unsolved = points[:, size], violations[each, entering] > TOLERANCE
        if not unsolved.any():
            return values
        waiting, bases, limits = waiting[unsolved], bases[unsolved], limits[unsolved]
        inverses, entering = inverses[unsolved], entering[unsolved]
        duals, shares = np.maximum(-inverses[:, size], 0), np.einsum("bi,bij->bj", rows[entering], inverses)
        usable = shares > 1e-7 * np.abs(shares).max(axis=1, keepdims=True)
        leaving = np.where(usable, (duals + 1e-12) / np.where(usable, shares, 1), np.inf).argmin(axis=1)
        bases[np.arange(len(waiting)), leaving] = entering
    values[waiting] = [_by_highs(rows, limit) for limit in limits]
    return values
