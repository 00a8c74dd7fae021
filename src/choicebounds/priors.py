"""Finite stand-ins for continuous distributions.

For payoffs linear in the state, a prior that is more spread in the convex order has a larger Q. So `inner`
gives a subset of the true Q, and `outer` a superset.
"""

import itertools
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from choicebounds.arrays import Floats

Discretisation = Literal["outer", "inner", "paper"]

# `outer` moves the mass beyond this many standard deviations, 3e-5 on each side, to its last point.
TAIL = 4.0


def normal_density(x: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi))


def masses_at_ends(points: Floats, shortfall: Floats) -> Floats:
    """Move each bin's mass to its ends, mean kept. That makes the shortfall E(t − V)⁺ linear between the points."""
    return np.diff(np.diff(shortfall) / np.diff(points), prepend=0, append=1)


def _bin_means(count: int) -> tuple[Floats, Floats]:
    edges = ndtri(np.linspace(0, 1, count + 1))
    return -count * np.diff(normal_density(edges)), np.ones(count)


def _bin_ends(count: int) -> tuple[Floats, Floats]:
    # Spacing in proportion to density^(-1/3) minimises the variance that is added.
    spread = np.sqrt(3)
    points = spread * ndtri(np.linspace(ndtr(-TAIL / spread), ndtr(TAIL / spread), count))
    return points, masses_at_ends(points, points * ndtr(points) + normal_density(points))


def _density_weighted_quantiles(count: int) -> tuple[Floats, Floats]:
    points = ndtri(np.linspace(0.001, 0.999, count))
    return points, normal_density(points)


def standard_normal(method: Discretisation, count: int) -> tuple[Floats, Floats]:
    """Points and weights for one standard normal variable.

    `inner` takes the means of equally likely bins, and `outer` moves each bin's mass to its two ends.
    `paper` is Appendix E's rule, which counts the density twice: its variance is near 0.5 even in the limit.
    """
    rules = {"inner": _bin_means, "outer": _bin_ends, "paper": _density_weighted_quantiles}
    points, weights = rules[method](count)
    # Rounding must not break the symmetry, on which ties between alternatives depend.
    weights = weights + weights[::-1]
    return (points - points[::-1]) / 2, weights / weights.sum()


def product_states(points: Floats, weights: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """Independent copies of one variable: values [dimension, state] and weights [state]."""
    places = np.array(list(itertools.product(range(len(points)), repeat=dimensions))).T
    return points[places], weights[places].prod(axis=0)


def independent_normals(method: Discretisation, count: int, dimensions: int) -> tuple[Floats, Floats]:
    return product_states(*standard_normal(method, count), dimensions)
