"""Explore a region {θ in the box: statistic(θ) ≤ critical value}, and push to its ends by optimisation.

The region need not be convex. A slice sampler spreads points over it, and a constrained optimiser climbs
from the furthest of them. Only points that passed the test count, so an end can fall short, but never
overshoot. All work is in the unit cube.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from choicebounds.arrays import Bools, Floats
from choicebounds.box import Box
from choicebounds.progress import tracked

Objective = Callable[[Floats], float]
Gradient = Callable[[Floats], Floats | None]

SCATTERED = 256
SAMPLED = 3000
# An end has converged once PATIENCE climbs in a row gain less than GAIN of the range. Patience doubles or
# triples where climbs have found two or more different summits.
PATIENCE, MOST_CLIMBS, GAIN = 6, 60, 2e-4
TILT = 0.6


@dataclass(frozen=True)
class Exploration:
    thetas: Floats  # [point, parameter] accepted points, and the scattered ones whether accepted or not
    statistics: Floats
    converged: Bools  # [quantity, lower or upper]


class _Region:
    def __init__(self, statistic: Objective, critical: float, box: Box, gradient: Gradient | None) -> None:
        self.statistic, self.critical, self.box = statistic, critical, box
        self.gradient = gradient if gradient and gradient(box.anchors[0]) is not None else None
        self.inside: list[Floats] = []
        self.kept: list[tuple[Floats, float]] = []
        self.evaluations = 0

    def excess(self, unit: Floats) -> float:
        self.evaluations += 1
        return self.statistic(self.box.from_unit(unit)) - self.critical

    def softened(self, unit: Floats) -> float:
        """The statistic grows by thousands far from the region, and an optimiser needs a gentler scale."""
        return float(np.arcsinh(self.excess(unit)))

    def softened_slopes(self, unit: Floats) -> Floats:
        assert self.gradient
        slopes = np.asarray(self.gradient(self.box.from_unit(unit))) * self.box.width
        return np.asarray(slopes / np.hypot(1, self.excess(unit)))

    def admit(self, unit: Floats, keep_rejected: bool = False) -> bool:
        """Test a point, and remember it if it passes."""
        theta = self.box.from_unit(unit)
        value = self.statistic(theta)
        self.evaluations += 1
        if value <= self.critical or keep_rejected:
            self.kept.append((theta, value))
        if value <= self.critical:
            self.inside.append(np.clip(unit, 0, 1))
        return value <= self.critical

    def last_inside(self, inner: Floats, outer: Floats) -> Floats:
        """An accepted point on the segment: `outer`, or one on the region's boundary."""
        if self.excess(outer) <= 0:
            return outer
        # An optimiser usually stops a hair outside, so try close to `outer` first.
        for back in (1e-8, 1e-5, 1e-3):
            if self.excess(outer + back * (inner - outer)) <= 0:
                inner = outer + back * (inner - outer)
                break
        while np.abs(outer - inner).max() > 1e-7:
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if self.excess(middle) <= 0 else (inner, middle)
        return inner


def _find_first_points(region: _Region, generator: np.random.Generator, budget: float) -> None:
    size = len(region.box.lower)
    for unit in (
        *region.box.to_unit(region.box.anchors),
        *qmc.Sobol(size, rng=generator).random(SCATTERED if budget > 10 * SCATTERED else 32),
    ):
        region.admit(unit, keep_rejected=True)
    if not region.inside:
        for theta, _ in sorted(region.kept, key=lambda point: point[1])[:8]:
            if region.evaluations > budget:
                break
            start, bounds = region.box.to_unit(theta), [(0, 1)] * size
            start = optimize.minimize(region.excess, start, method="L-BFGS-B", bounds=bounds).x
            region.admit(optimize.minimize(region.excess, start, method="Nelder-Mead", bounds=bounds).x, True)


def _sample(region: _Region, generator: np.random.Generator, budget: float) -> None:
    """Hit-and-run with shrinkage (Neal 2003), in short chains that start from any point found so far."""
    size = len(region.box.lower)
    for step in tracked(range(SAMPLED if size > 1 else SCATTERED), "points of the region"):
        if region.evaluations > budget:
            break
        if step % 100 == 0:
            point = region.inside[generator.integers(len(region.inside))]
        first, second = generator.integers(len(region.inside), size=2)
        # Differences of accepted points follow the region's shape, however thin it is.
        direction = region.inside[first] - region.inside[second]
        if step % 3 == 0 or not direction.all():
            direction = generator.normal(size=size)
        reach = np.sort([-point / direction, (1 - point) / direction], axis=0)
        low, high = reach[0].max(), reach[1].min()
        for _ in range(30):
            length = low + generator.random() * (high - low)
            if region.admit(point + length * direction):
                point = region.inside[-1]
                break
            low, high = (length, high) if length < 0 else (low, length)


def _climb(region: _Region, height: Callable[[Floats], Floats], start: Floats, spread: float) -> None:
    def loss(unit: Floats) -> float:
        return -float(height(unit[None])[0]) / spread

    def loss_slopes(unit: Floats) -> Floats:
        steps = np.where(unit > 0.5, -1e-7, 1e-7)
        heights = height(np.vstack([unit, unit + np.diag(steps)]))
        return np.asarray((heights[0] - heights[1:]) / steps / spread)

    # The statistic is flat deep inside the region, so begin on its boundary.
    uphill = -loss_slopes(start)
    edge = region.last_inside(start, np.clip(start + uphill / max(np.abs(uphill).max(), 1e-300), 0, 1))
    region.admit(edge)
    inside: Any = {"type": "ineq", "fun": lambda unit: -region.softened(unit)}
    if region.gradient:
        inside["jac"] = lambda unit: -region.softened_slopes(unit)
    found = optimize.minimize(
        loss,
        edge,
        jac=loss_slopes,
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints=inside,
        options={"maxiter": 60, "ftol": 1e-5, "eps": 1e-5},
    )
    if np.isfinite(found.x).all():
        region.admit(region.last_inside(start, np.clip(found.x, 0, 1)))


def _push(
    region: _Region, height: Callable[[Floats], Floats], ceiling: float, generator: np.random.Generator, budget: float
) -> bool:
    """Raise the greatest height over the region, and say whether it stopped rising."""
    points = np.array(region.inside)
    heights = height(points)
    best, spread = heights.max(), max(float(np.ptp(heights)), 1e-12)
    scaled = points / np.maximum(np.ptp(points, axis=0), 1e-12)
    summits: list[float] = []
    fruitless = 0
    for attempt in range(MOST_CLIMBS):
        # A random tilt sends each climb to another corner of the region's far side.
        tilt = generator.normal(size=points.shape[1]) * TILT if attempt else np.zeros(points.shape[1])
        before = len(region.inside)
        _climb(region, height, points[np.argmax(heights / spread + scaled @ tilt)], spread)
        reached = height(np.array(region.inside[before - 1 :]))[1:].max(initial=-np.inf)
        fruitless = 0 if reached - best > GAIN * spread else fruitless + 1
        best = max(best, reached)
        if all(abs(reached - summit) > GAIN * spread for summit in summits):
            summits.append(reached)
        if best >= ceiling or fruitless >= PATIENCE * min(len(summits), 3):
            return True
        if region.evaluations > budget:
            break
    return False


def explore(
    statistic: Objective,
    critical: float,
    box: Box,
    quantities: Callable[[Floats], dict[str, Floats]],
    generator: np.random.Generator,
    budget: float = np.inf,
    gradient: Gradient | None = None,
) -> Exploration:
    """Find both ends of each quantity over the region. The first quantities are the parameters themselves.

    A costly statistic gets a `budget` of evaluations. Each end still gets one climb, and is flagged if that is all.
    """
    region = _Region(statistic, critical, box, gradient)
    names = list(quantities(box.anchors))
    converged = np.ones((len(names), 2), bool)
    _find_first_points(region, generator, budget)
    if region.inside:
        _sample(region, generator, budget / 3)
        for place, side in tracked(list(np.ndindex(converged.shape)), "ends of projections"):
            sign = 2 * side - 1

            def height(units: Floats, name: str = names[place], sign: int = sign) -> Floats:
                return sign * quantities(box.from_unit(units))[name]

            ceiling = sign * (box.lower, box.upper)[side][place] if place < len(box.lower) else np.inf
            share = (budget - region.evaluations) / (converged.size - 2 * place - side)
            converged[place, side] = _push(region, height, ceiling, generator, region.evaluations + share)
    thetas, statistics = zip(*region.kept, strict=True)
    return Exploration(np.array(thetas), np.array(statistics), converged)
