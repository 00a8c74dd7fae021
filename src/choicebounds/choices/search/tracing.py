"""Points on the outline of a region in a plane, by the sandwich algorithm.

Two directions' summits bound the outline between them from within, and their supporting lines from without. Where
those are far apart, the next climb is at right angles to the chord.
"""

import itertools
from collections.abc import Callable

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.differences import differences
from choicebounds.choices.search.summits import Summits

MOST_DEPTH = 4
AXES = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])


def _plane(summits: Summits, pair: list[int]) -> Callable[[Floats], Floats]:
    """Coordinates that span about one. Against a parameter that sets its scale, a coefficient is in that scale."""
    region = summits.pieces[0].region
    moved = region.box.upper.copy()
    moved[pair] = region.box.lower[pair]
    scaled = (region.scales(moved) != region.scales(region.box.upper)).any()

    def plain(thetas: Floats) -> Floats:
        return (thetas / region.scales(thetas) if scaled else thetas)[:, pair]

    extent = np.maximum(np.ptp(plain(summits.thetas), axis=0), 1e-100)
    return lambda thetas: plain(thetas) / extent


def trace(summits: Summits, pair: list[int], accuracy: float) -> None:
    """Add points until the outline is known to this share of its extent."""
    plane = _plane(summits, pair)

    def furthest(direction: Floats) -> int:
        return int(np.argmax(plane(summits.thetas) @ direction))

    def refine(first: Floats, second: Floats, depth: int) -> None:
        start, end = plane(summits.thetas[[furthest(first), furthest(second)]])
        if (length := np.linalg.norm(end - start)) < accuracy or depth == MOST_DEPTH or first @ second > 0.999:
            return
        normal = np.array([end[1] - start[1], start[0] - end[0]]) / length
        if (np.linalg.solve([first, second], [first @ start, second @ end]) - start) @ normal < accuracy:
            return

        def height(thetas: Floats) -> Floats:
            return np.asarray(plane(thetas) @ normal)

        summits.climb_from(
            furthest(normal),
            lambda theta: (float(height(theta[None])[0]), lambda: differences(height, theta)),
            1.0,
            accuracy / 20,
        )
        refine(first, normal, depth + 1)
        refine(normal, second, depth + 1)

    for first, second in itertools.pairwise(AXES):
        refine(first, second, 0)
