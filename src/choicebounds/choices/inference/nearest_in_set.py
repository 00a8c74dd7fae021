"""The ratios q/p* where p* minimises KL(q ‖ p) over a prediction set itself, by simplicial decomposition.

Each round finds the nearest mixture of the extreme points known so far, and asks the LP for the point furthest along
q/p. That also gives the support value there. Dividing by it keeps the ratio's mean at most 1, converged or not.
"""

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.choices.models.base import PredictionSet
from choicebounds.solvers.compiled import entry_kernel

MOST_ROUNDS, MOST_EXCHANGES = 30, 5000
CONVERGED = 1e-6
# The error of a solver's support value, for a direction in [0, 1].
SOLVER_ERROR = 1e-8
# An alternative with a smaller cap would drown the other coordinates of a direction.
IMPOSSIBLE = 1e-5


@entry_kernel
def _mix(points: Floats, guess: Floats, weights: Floats) -> Floats:
    """Raise Σ q·log p by moving weight from the worst point in use to the best (Böhning's vertex exchange)."""
    size, count = points.shape
    mixture = np.zeros(count)
    for point in range(size):
        for y in range(count):
            mixture[y] += weights[point] * points[point, y]
    for _ in range(MOST_EXCHANGES):
        best, worst, highest, lowest = 0, 0, -np.inf, np.inf
        for point in range(size):
            slope = 0.0
            for y in range(count):
                slope += points[point, y] * guess[y] / mixture[y]
            if slope > highest:
                best, highest = point, slope
            if slope < lowest and weights[point] > 0:
                worst, lowest = point, slope
        if highest - lowest < 1e-9:
            break
        curvature, step = 0.0, weights[worst]
        for y in range(count):
            change = (points[best, y] - points[worst, y]) / mixture[y]
            curvature += guess[y] * change**2
            # No probability falls by more than half, so the Newton step is safe.
            step = min(step, -0.5 / change) if change < 0 else step
        step = min(step, (highest - lowest) / curvature)
        weights[best], weights[worst] = weights[best] + step, weights[worst] - step
        for y in range(count):
            mixture[y] += step * (points[best, y] - points[worst, y])
    return mixture


def log_ratios(allowed: PredictionSet, guesses: Floats) -> Floats:
    """For each row q of `guesses`."""
    points = np.array([allowed.extreme_point(unit) for unit in np.eye(guesses.shape[1])]).clip(0)
    caps = points.diagonal() + SOLVER_ERROR
    possible, ratios = caps > IMPOSSIBLE, guesses / caps
    points, weights = np.ascontiguousarray(points[:, possible]), np.full(len(points), 1 / len(points))
    for guess, ratio in zip(guesses, ratios, strict=True):
        direction = np.zeros(len(guess))
        for _ in range(MOST_ROUNDS):
            direction[possible] = guess[possible] / _mix(points, guess[possible], weights)
            # A constant direction has no use for a program: q is in the set.
            if np.ptp(direction[possible]) < 1e-5:
                support = direction.max()
                break
            furthest = allowed.extreme_point(direction).clip(0)
            support = direction @ furthest + SOLVER_ERROR * direction.max()
            if direction @ furthest <= guess[possible].sum() + CONVERGED:
                break
            points, weights = np.vstack([points, furthest[possible]]), np.append(weights, 0.0)
        ratio[possible] = direction[possible]
        ratio /= support + guess[~possible].sum()
    return np.asarray(np.log(ratios))
