"""Where an identified set ends between the points of its grid, seen two parameters at a time."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked

# An even axis is resolved to one part in this many, which is about the width of a printed line.
PARTS = 250
FEWEST_HALVINGS = 2
# The cells that one crossing hands on to the next.
KEPT_SUSPECTS = 2
COLUMNS = ["parameter", "accepted", "rejected", "other", "other_value", "theta"]
Point = tuple[float, ...]


class Feasibility:
    """A θ must fit every cell, but near one stretch of the boundary the same few cells do the rejecting."""

    def __init__(self, fits: Callable[[Floats, int], bool], cells: Sequence[int]) -> None:
        self.fits, self.cells, self.suspects = fits, cells, list(cells[:1])
        self.passed: set[tuple[Point, int]] = set()
        self.rejected: set[Point] = set()

    def _passes(self, theta: Point, cells: Sequence[int]) -> bool:
        if theta in self.rejected:
            return False
        for cell in cells:
            if (theta, cell) not in self.passed and not self.fits(np.array(theta), cell):
                self.suspects = [cell, *(other for other in self.suspects if other != cell)]
                self.rejected.add(theta)
                return False
            self.passed.add((theta, cell))
        return True

    def may_hold(self, theta: Point) -> bool:
        return self._passes(theta, self.suspects)

    def holds(self, theta: Point) -> bool:
        return self._passes(theta, self.cells)


def _crossing(test: Feasibility, starts: list[Point], moved: int, end: float, halvings: int) -> tuple[Point, float]:
    """Bisect from `starts`, of which the first is accepted, towards the rejected value `end` of one parameter.

    Gives a θ that fits every cell, and a value just beyond it at which no start does. Only the suspect cells steer
    the bisection, so it is done again if another cell rejects its answer.
    """
    del test.suspects[KEPT_SUSPECTS:]
    while True:
        inner, outer, hopeful = starts[0], end, starts
        for _ in range(halvings):
            middle = (inner[moved] + outer) / 2
            tried = ((*start[:moved], middle, *start[moved + 1 :]) for start in hopeful)
            if found := next(filter(test.may_hold, tried), None):
                inner, hopeful = found, [found, *starts]
            else:
                outer = middle
        if inner == starts[0] or test.holds(inner):
            return inner, outer


def _steps_out(accepted: Bools, moved: int, held: Sequence[int]) -> Iterator[tuple[list[list[int]], int]]:
    """Each step that leaves the projection: the grid points from which to start, and the index where it ends."""
    hidden = [place for place in range(accepted.ndim) if place != moved and place not in held]
    arranged, order = accepted.transpose(*held, moved, *hidden), np.argsort([*held, moved, *hidden])
    seen = np.asarray(arranged.any(axis=tuple(range(len(held) + 1, accepted.ndim))))
    for *line, index in np.argwhere(seen).tolist():
        for beyond in (index - 1, index + 1):
            if 0 <= beyond < seen.shape[-1] and not seen[(*line, beyond)]:
                behind, others = arranged[(*line, index)], [list[int]()]
                if hidden:
                    # A slanted set may reach furthest at a hidden value next to the accepted ones.
                    beside = scipy.ndimage.binary_dilation(behind) & ~behind
                    others = [*np.argwhere(behind).tolist(), *np.argwhere(beside).tolist()]
                yield [[[*line, index, *rest][place] for place in order] for rest in others], beyond


def trace_boundary(names: Sequence[str], axes: Sequence[Floats], accepted: Bools, test: Feasibility) -> pd.DataFrame:
    """A row for each edge of the grid that leaves a projection on two parameters, or on the only one.

    `accepted` follows the product of the axes. Parameters outside the plane keep to their grid.
    """
    accepted, rows = accepted.reshape([len(axis) for axis in axes]), list[list[Any]]()
    steps = [
        (moved, held, *step)
        for moved, *held in itertools.permutations(range(len(axes)), min(2, len(axes)))
        for step in _steps_out(accepted, moved, held)
    ]
    for moved, held, places, beyond in tracked(steps, "crossings of the boundary"):
        starts = [tuple(float(axis[index]) for axis, index in zip(axes, place, strict=True)) for place in places]
        halvings = max(FEWEST_HALVINGS, math.ceil(math.log2(PARTS / (len(axes[moved]) - 1))))
        theta, rejected = _crossing(test, starts, moved, float(axes[moved][beyond]), halvings)
        other = (names[held[0]], theta[held[0]]) if held else (None, math.nan)
        rows.append([names[moved], theta[moved], rejected, *other, list(theta)])
    return pd.DataFrame(rows, columns=COLUMNS)
