"""The Euclidean distance from choice frequencies t to a cell's limits, which stands in for (D.6) and (D.8).

Without the nested caps the nearest point is clip(t + λ, floor, cap), with λ set so that it sums to one. The nested cap
that this breaks by most binds at the optimum, and splits the alternatives into two *blocks*, each with a known total
and a λ of its own. An alternative that the distance leaves out takes up what it can at λ = 0.
"""

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import entry_kernel, kernel
from choicebounds.solvers.tolerances import MEMBERSHIP

ROUNDING = 1e-13
# The rows of a cell's workspace, each indexed by rank.
TARGET, FLOOR, CAP, NESTED, NEAREST, SHIFT = range(6)


@kernel
def _fill(work: Floats, first: int, stop: int, omitted: int, shift: float) -> float:
    """Set the measured alternatives of a block, and return their sum."""
    reached = 0.0
    for rank in range(first, stop):
        work[NEAREST, rank] = min(max(work[TARGET, rank] + shift, work[FLOOR, rank]), work[CAP, rank])
        reached += work[NEAREST, rank] * (rank != omitted)
    return reached


@kernel
def _solve_block(work: Floats, first: int, stop: int, omitted: int, total: float) -> float:
    """Its λ, by Bitran and Hax's method: each pass pins the floors or the caps that the last λ broke."""
    shift, low, high, spare = 0.0, -1e300, 1e300, 0.0
    reached = _fill(work, first, stop, omitted, 0.0)
    if first <= omitted < stop:
        spare = min(max(total - reached, work[FLOOR, omitted]), work[CAP, omitted])
    for _ in range(stop - first + 1):
        if abs(reached + spare - total) <= ROUNDING:
            break
        low, high = (shift, high) if reached + spare < total else (low, shift)
        left, free = total - spare, 0
        for rank in range(first, stop):
            target = work[TARGET, rank]
            capped, floored = target + low >= work[CAP, rank], target + high <= work[FLOOR, rank]
            left -= (rank != omitted) * (work[CAP, rank] if capped else work[FLOOR, rank] if floored else target)
            free += (rank != omitted) & (not capped) & (not floored)
        if free == 0:
            break
        shift = min(max(left / free, low), high)
        reached = _fill(work, first, stop, omitted, shift)
    if first <= omitted < stop:
        work[NEAREST, omitted] = spare
    return shift


@kernel
def _project(work: Floats, omitted: int, stops: Ints) -> None:
    """`stops` is a stack of the ends of the blocks that are still to be solved."""
    first, depth, stops[0] = 0, 0, work.shape[1]
    while depth >= 0:
        stop, running = stops[depth], work[NESTED, first - 1] if first else 0.0
        shift, worst, cut = _solve_block(work, first, stop, omitted, work[NESTED, stop - 1] - running), 1e-12, 0
        for rank in range(first, stop):
            work[SHIFT, rank] = shift
            running += work[NEAREST, rank]
            if running - work[NESTED, rank] > worst and rank < stop - 1:
                worst, cut = running - work[NESTED, rank], rank + 1
        if cut:
            depth += 1
            stops[depth] = cut
        else:
            first, depth = stop, depth - 1


@kernel
def _add_slopes(work: Floats, omitted: int, order: Ints, weight: float, cell: int, slopes: Floats) -> None:
    """Each limit's slope is its Lagrange multiplier."""
    for rank in range(len(order)):
        multiplier = (work[NEAREST, rank] - work[TARGET, rank]) * (rank != omitted) - work[SHIFT, rank]
        slopes[int(multiplier < 0), cell, order[rank]] += 2 * weight * multiplier * (abs(multiplier) > ROUNDING)
        if rank + 1 < len(order):
            slopes[2, cell, rank] += 2 * weight * (work[SHIFT, rank] - work[SHIFT, rank + 1])


@entry_kernel
def squared_distances(
    targets: Floats,
    owners: Ints,
    omit: int,
    floors: Floats,
    caps: Floats,
    order: Ints,
    nested: Floats,
    weights: Floats,
    slopes: Floats,
) -> Floats:
    """From each row of `targets` to the limits of the cell that owns it, without the alternative `omit`, if not -1.

    If `slopes` [3, cell, y or rank] has any cells, it gets the derivatives of Σ weights·squares in the three limits.
    """
    count = caps.shape[1]
    squares, work, stops = np.zeros(len(owners)), np.empty((6, count)), np.empty(count, np.int64)
    for row in range(len(owners)):
        if weights[row] == 0:
            continue
        cell, omitted = owners[row], -1
        for rank in range(count):
            y = order[cell, rank]
            work[TARGET, rank], omitted = targets[row, y], rank if y == omit else omitted
            work[FLOOR, rank], work[CAP, rank], work[NESTED, rank] = floors[cell, y], caps[cell, y], nested[cell, rank]
        _project(work, omitted, stops)
        total = 0.0
        for rank in range(count):
            total += (rank != omitted) * (work[NEAREST, rank] - work[TARGET, rank]) ** 2
        # Rounding must not make a statistic positive, for its critical value may be zero.
        if total > MEMBERSHIP**2:
            squares[row] = total
            if slopes.shape[1]:
                _add_slopes(work, omitted, order[cell], weights[row], cell, slopes)
    return squares
