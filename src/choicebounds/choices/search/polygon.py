"""The outline of a prediction set with three alternatives, from its extreme points."""

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.choices.models.base import PredictionSet

# The outline is this close to the boundary everywhere. Rounder sets than a polygon need ever more corners.
TOLERANCE = 1e-4
# Corners this close are one.
SAME = 1e-6


def outline(allowed: PredictionSet) -> Floats:
    """Corners [corner, y] in order. Each edge is split at the point furthest beyond it, until none is."""

    def between(start: Floats, end: Floats) -> list[Floats]:
        if np.linalg.norm(end - start) <= SAME:
            return []
        outward = np.cross(end - start, np.ones(3))
        outward /= np.linalg.norm(outward)
        furthest = allowed.extreme_point(outward)
        if outward @ (furthest - start) <= TOLERANCE:
            return []
        return [*between(start, furthest), furthest, *between(furthest, end)]

    # An irregular direction is parallel to no edge, so it finds corners.
    direction = np.array([1.0, 0.0, 0.3183])
    first, opposite = allowed.extreme_point(direction), allowed.extreme_point(-direction)
    if np.linalg.norm(first - opposite) <= SAME:
        return first[None]
    return np.array([first, *between(first, opposite), opposite, *between(opposite, first)]).clip(0, 1)
