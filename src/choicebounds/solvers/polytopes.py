"""Distances to a weighted sum of small polytopes that are known by their vertices.

With two states, each type's set of choice probabilities is such a polytope, and the LP (8) is not needed.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.solvers.generation import shortest_mixture
from choicebounds.solvers.tolerances import TARGET_GAP

MOST_ITERATIONS = 200


class Polytopes(NamedTuple):
    vertices: Floats  # [e, vertex, y]; a vertex may repeat
    weights: Floats  # [e]


def extreme_point(polytopes: Polytopes, direction: Floats) -> Floats:
    """A point of the sum that maximises direction·p."""
    vertices, weights = polytopes
    scores = (vertices.reshape(-1, len(direction)) @ direction).reshape(vertices.shape[:2])
    return np.asarray(weights @ vertices[np.arange(len(weights)), scores.argmax(axis=1)])


def distance(polytopes: Polytopes, target: Floats, measured: Bools, enough: float) -> float | None:
    """Wolfe's (1976) method: project on the hull of a few extreme points, then add the one that helps most.

    The projection bounds the distance from above, and its direction from below. As in the structured solver, the
    lower bound is returned, early if it exceeds `enough`, and None means that the two bounds did not meet.
    """
    offsets = np.zeros((0, measured.sum()))
    direction, lower = np.where(measured, target - target.mean(), 0.0), 0.0
    upper = np.inf
    for _ in range(MOST_ITERATIONS):
        offset = (extreme_point(polytopes, direction) - target)[measured]
        if (length := np.sqrt(direction @ direction)) > 0:
            lower = max(lower, float(-(direction[measured] @ offset) / length))
        if lower > enough or upper - lower <= TARGET_GAP:
            return lower if lower > 1e-14 else 0.0
        try:
            shares = shortest_mixture(offsets := np.vstack([offsets, offset]))
        except RuntimeError:
            return None
        direction[measured] = -(shares @ offsets)
        upper, offsets = min(upper, np.sqrt(direction @ direction)), offsets[shares > 0]
    return None
