"""The greatest value of each of several functions over a region whose statistic has a gradient.

A *climb* is one run of SLSQP on "statistic ≤ critical value". All functions share the points that any climb accepts.
Only those count, so an end can fall short, but never overshoot.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.search.rays import within_box
from choicebounds.search.region import Region

# From θ to the value of a smooth function, and a way to get its gradient there.
Slope = Callable[[Floats], tuple[float, Callable[[], Floats]]]

# A climb stops once a step gains this share of the function's range. Two summits within SAME of it are one.
GAIN, SAME = 2e-4, 3e-3
MOST_STEPS, MOST_CLIMBS, MOST_PATIENCE = 60, 16, 4
TILT = 0.5
# Climbs aim this far inside the boundary, so that their last steps pass the test.
MARGIN = 1e-3


def climb(region: Region, slope: Slope, start: Floats, shape: Floats, reach: float, gain: float = GAIN) -> Floats:
    """The highest accepted θ that it finds. `reach` is about the function's range over the region."""
    best: list[Any] = [-np.inf, region.theta_of(start), start]
    last: dict[bytes, tuple[float, Callable[[], Floats]]] = {}

    def at(step: Floats) -> tuple[float, Callable[[], Floats]]:
        if step.tobytes() not in last:
            last.clear()
            theta = region.theta_of(point := start + shape @ step)
            height, _ = last[step.tobytes()] = slope(theta)
            if height > best[0] and region.soften(theta) <= 0:
                best[:] = height, theta, point
        return last[step.tobytes()]

    inside = {
        "type": "ineq",
        "fun": lambda step: -MARGIN - region.excess(start + shape @ step),
        "jac": lambda step: -region.slopes(start + shape @ step) @ shape,
    }
    arguments: Any = {
        "fun": lambda step: -at(step)[0] / reach,
        "jac": lambda step: -at(step)[1]() @ region.jacobian(start + shape @ step) @ shape / reach,
        "constraints": [inside, within_box(region, start, shape)],
        "options": {"maxiter": MOST_STEPS, "ftol": gain},
    }
    end = scipy.optimize.minimize(x0=np.zeros(len(start)), method="SLSQP", **arguments).x
    if np.isfinite(end).all() and at(end)[0] > best[0] + gain * reach:
        theta = region.last_inside(best[2], start + shape @ end, 1e-3)
        return np.asarray(theta if slope(theta)[0] > best[0] else best[1])
    return np.asarray(best[1])


class Summits:
    """`heights` gives every function at a θ. Functions 2k and 2k + 1 are the two ends of one interval, turned upwards."""

    def __init__(
        self, region: Region, shape: Floats, heights: Callable[[Floats], Floats], generator: np.random.Generator
    ) -> None:
        self.region, self.shape, self._heights, self._generator = region, shape, heights, generator
        self.thetas = list(np.unique(region.theta_of(np.array(region.inside)), axis=0))
        self.heights = [heights(theta) for theta in self.thetas]

    def _add(self, theta: Floats) -> Floats:
        if self.region.admit(theta):
            self.thetas.append(theta)
            self.heights.append(self._heights(theta))
        return self.heights[-1]

    def _reach(self, end: int) -> float:
        """The width of the interval so far."""
        heights = np.array(self.heights)[:, [end, end ^ 1]]
        finite = np.where(np.isfinite(heights), heights, np.nan)
        return float(np.fmax(np.nansum(np.fmax.reduce(finite)), 1e-9 * np.fmax.reduce(np.abs(finite), None) + 1e-100))

    def _starts(self, end: int) -> list[Floats]:
        """The highest point, and then the highest under random tilts, which lie in other corners of the region."""
        points, heights = self.region.point_of(np.array(self.thetas)), np.array(self.heights)[:, end]
        round_ = np.linalg.solve(self.shape, points.T).T
        scores, starts = heights / self._reach(end), []
        for attempt in range(len(points)):
            tilt = self._generator.normal(size=len(self.shape)) * TILT * bool(attempt) / np.sqrt(len(self.shape))
            starts.append(place := int(np.argmax(scores + round_ @ tilt / np.ptp(round_, axis=0).max(initial=1e-9))))
            # A start beside an earlier one would only repeat its climb.
            scores = np.where(np.linalg.norm(round_ - round_[place], axis=1) < 0.2, scores - 1, scores)
        return list(points[starts])

    def push(self, end: int, slope: Slope, ceiling: float, effort: int) -> bool:
        """Climb until further starts gain nothing, with more patience where they have found several summits."""
        summits: list[float] = []
        fruitless, best = 0, max(heights[end] for heights in self.heights)
        for start in self._starts(end)[: MOST_CLIMBS * effort]:
            if best >= ceiling - GAIN * self._reach(end):
                return True
            reached = self._add(climb(self.region, slope, start, self.shape, self._reach(end)))[end]
            same = SAME * self._reach(end)
            fruitless = fruitless + 1 if summits and reached <= best + same else 0
            best = max(best, reached)
            if all(abs(reached - other) > same for other in summits):
                summits.append(reached)
            if fruitless >= effort * min(len(summits), MOST_PATIENCE):
                return True
        return bool(best >= ceiling) or len(self.thetas) < MOST_CLIMBS * effort

    def push_all(self, slopes: dict[int, Slope], ceilings: Floats, effort: int) -> Bools:
        """Whether each end converged. One that another's climb has since passed is climbed again."""
        converged, settled = np.ones(len(ceilings), bool), np.full(len(ceilings), -np.inf)
        for _ in range(3):
            for end in tracked(slopes, "ends"):
                if max(heights[end] for heights in self.heights) > settled[end] + SAME * self._reach(end):
                    converged[end] = self.push(end, slopes[end], ceilings[end], effort)
                    settled[end] = max(heights[end] for heights in self.heights)
        for end in slopes:
            converged[end] &= max(heights[end] for heights in self.heights) <= settled[end] + SAME * self._reach(end)
        return converged
