"""A region {θ in the box: statistic(θ) ≤ critical value}, as a search sees it.

A search moves through *points*: θ over the box's width, and over any scale that the model names. In the linear
model that is β/σ, for in β the region is a funnel whose narrow end no sampler would find.
"""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.differences import RowFunction, differences
from choicebounds.choices.box import Box

Objective = Callable[[Floats], float]
Gradient = Callable[[Floats], Floats | None]

# The excess over the critical value beyond which an optimiser sees its logarithm.
SOFTNESS = 30
# A point this share of the box's width from a face is put on it.
ROUNDING = 1e-9
# Likewise for zero. An optimiser stops a hair from it, where payoffs nearly tie and programs are hard to solve.
NEAR_ZERO = 1e-8
SELDOM = 0.05


class Region:
    def __init__(
        self, statistic: Objective, critical: float, box: Box, gradient: Gradient | None, scales: RowFunction
    ) -> None:
        self.statistic, self.critical, self.box, self.scales = statistic, critical, box, scales
        self.gradient = gradient if gradient and gradient(box.anchors[0]) is not None else None
        self.inside: list[Floats] = []  # accepted points
        self.kept: list[tuple[Floats, float]] = []  # θ, with the statistic
        self.evaluations, self.worst = 0, (-np.inf, box.anchors[0])  # the highest statistic, and its θ
        self._rejections = 0
        self._value = functools.lru_cache(2)(self._evaluate)
        self._jacobian, self._top_scale = functools.lru_cache(1)(self._differences), scales(box.upper)
        corners = np.array([box.lower, box.upper])
        extremes = np.concatenate([corners / scale for scale in self._scale(corners)]) / box.width
        self.lowest, self.highest = extremes.min(axis=0), extremes.max(axis=0)

    def _scale(self, thetas: Floats) -> Floats:
        return self.scales(np.minimum(np.maximum(thetas, self.box.lower), self.box.upper)) / self._top_scale

    def point_of(self, thetas: Floats) -> Floats:
        return thetas / self._scale(thetas) / self.box.width

    def unbounded(self, points: Floats) -> Floats:
        """The θ of points, even outside the box."""
        return points * self.box.width * self._scale(points * self.box.width)

    def theta_of(self, point: Floats) -> Floats:
        theta, box = self.unbounded(point), self.box
        theta = np.where(np.abs(theta) < NEAR_ZERO * box.width, 0.0, theta)
        theta = np.where(theta < box.lower + ROUNDING * box.width, box.lower, theta)
        return np.where(theta > box.upper - ROUNDING * box.width, box.upper, theta)

    def room(self, points: Floats) -> Floats:
        """How far inside each face of the box they are."""
        unit = self.box.to_unit(self.unbounded(points))
        return np.concatenate([unit, 1 - unit], axis=-1)

    def _evaluate(self, *theta: float) -> float:
        self.evaluations += 1
        if (value := self.statistic(np.array(theta))) > self.worst[0]:
            self.worst = value, np.array(theta)
        self._rejections += value > self.critical
        return value

    @property
    def accepted(self) -> list[Floats]:
        return [theta for theta, statistic in self.kept if statistic <= self.critical]

    @property
    def seldom_rejects(self) -> bool:
        return self._rejections <= SELDOM * self.evaluations

    def soften(self, theta: Floats) -> float:
        """The excess over the critical value. It grows by thousands far away, and an optimiser needs a gentle scale."""
        return float(SOFTNESS * np.arcsinh((self._value(*theta) - self.critical) / SOFTNESS))

    def excess(self, point: Floats) -> float:
        return self.soften(self.theta_of(point))

    def slopes(self, point: Floats) -> Floats:
        """Of the excess."""
        theta = self.theta_of(point)
        if self.gradient:
            slopes = np.asarray(self.gradient(theta)) / np.cosh(self.soften(theta) / SOFTNESS)
        else:
            inward = np.where(self.box.to_unit(theta) > 0.5, -1e-5, 1e-5) * self.box.width
            slopes = differences(lambda thetas: np.array([self.soften(row) for row in thetas]), theta, inward)
        return np.asarray(slopes @ self.jacobian(point))

    def jacobian(self, point: Floats) -> Floats:
        """The slopes of θ [parameter, coordinate]."""
        return self._jacobian(*point)

    def _differences(self, *point: float) -> Floats:
        return differences(self.unbounded, np.array(point), self.inward(np.array(point)))

    def room_slopes(self, point: Floats) -> Floats:
        slopes = self.jacobian(point) / self.box.width[:, None]
        return np.vstack([slopes, -slopes])

    def inward(self, point: Floats) -> Floats:
        """Small steps towards the middle."""
        return np.where(point > (self.lowest + self.highest) / 2, -1e-7, 1e-7)

    def admit(self, theta: Floats, keep_rejected: bool = False) -> bool:
        """Test a θ, and remember it if it passes."""
        value = self._value(*theta)
        if value <= self.critical or keep_rejected:
            self.kept.append((theta, value))
        if value <= self.critical:
            self.inside.append(self.point_of(theta))
        return value <= self.critical

    def last_inside(self, inner: Floats, outer: Floats, accuracy: float = 1e-7) -> Floats:
        """An accepted θ between two points: that of `outer`, or one on the region's boundary."""
        accepted = [(1.0, self.theta_of(inner))]

        def excess_at(back: float) -> float:
            theta = self.theta_of(outer + back * (inner - outer))
            if (excess := self.soften(theta)) <= 0:
                accepted.append((back, theta))
            return excess

        # An optimiser usually stops a hair outside, and `inner` may itself be on the boundary.
        if back := next((back for back in (0.0, 1e-3, 0.1, 1.0) if excess_at(back) <= 0), None):
            scipy.optimize.brentq(excess_at, 0, back, xtol=accuracy * back)
        return min(accepted, key=lambda found: found[0])[1]
