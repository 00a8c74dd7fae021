"""Column generation over a polytope that is known only through its best vertices in any direction.

Each answer is proved: the columns in hand bound it on one side, and the best vertex of all on the other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import SolverError

# The two bounds on a distance meet to this, and a distance below it is zero.
DISTANCE_GAP = 1e-9
MOST_ROUNDS = 5000


class Columns(NamedTuple):
    points: Floats  # [column, entry]
    labels: Ints  # [column, ...] whatever tells the caller which vertex it is

    def rows(self, chosen: Ints) -> "Columns":
        return Columns(self.points[chosen], self.labels[chosen])

    def joined(self, other: "Columns") -> "Columns":
        return Columns(np.vstack([self.points, other.points]), np.vstack([self.labels, other.labels]))


# Some vertices that go far in a direction. The first goes farthest.
Oracle = Callable[[Floats], Columns]


class Projection(NamedTuple):
    distance: float
    columns: Columns
    shares: Floats  # [column] positive, with a sum of one

    @property
    def point(self) -> Floats:
        return self.shares @ self.columns.points


def shortest_mixture(points: Floats) -> Floats:
    """The shares of the point of their hull that is nearest to the origin."""
    # Below the points, a row of ones makes the shares sum to a constant.
    matrix, goal = np.vstack([points.T, np.ones(len(points))]), np.append(np.zeros(points.shape[1]), 1.0)
    shares = scipy.optimize.nnls(matrix, goal, maxiter=50 * len(points))[0]
    slopes = (goal - matrix @ shares) @ matrix
    # With dependent columns, SciPy's nnls now and then returns a point that is not the optimum.
    if max(slopes.max(), -slopes[shares > 0].min(initial=0)) > 1e-13:
        shares = np.maximum(scipy.optimize.lsq_linear(matrix, goal, (0, np.inf), "bvls", tol=1e-14).x, 0)
    return np.asarray(shares / shares.sum())


def nearest(oracle: Oracle, target: Floats, weights: Floats, start: Columns | None = None) -> Projection:
    """Minimise √Σ weights·(target − p)² over the polytope."""
    scale, columns, lower, before = np.sqrt(weights), start or oracle(weights * target), 0.0, np.inf
    for _ in range(MOST_ROUNDS):
        shares = shortest_mixture((columns.points - target) * scale)
        columns, shares = columns.rows(np.flatnonzero(shares)), shares[shares > 0]
        residual = target - shares @ columns.points
        if (upper := float(np.sqrt(weights @ residual**2))) <= DISTANCE_GAP:
            return Projection(0.0, columns, shares)
        found = oracle(direction := weights * residual / upper)
        lower = max(lower, float(direction @ (target - found.points[0])))
        # Rounding blurs the direction of a very short residual. A distance that is not proved positive is then zero.
        if upper - lower <= DISTANCE_GAP + 1e-14 / upper and (lower > 0 or upper >= before):
            return Projection(upper * (lower > 0), columns, shares)
        columns, before = columns.joined(found), upper
    raise SolverError(f"A distance was not found in {MOST_ROUNDS:,} rounds. Please report it, with the counts by menu.")
