"""Finite stand-ins for continuous distributions.

For payoffs linear in the state, a prior that is more spread in the convex order has a larger Q. So `inner`
gives a subset of the true Q, and `outer` a superset. `scattered` gives neither, and with several coordinates is
far closer to the true Q than a product grid of the same size.
"""

import itertools
from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats

# `limits` needs no states. The few programs that it is set beside have scattered ones.
Discretisation = Literal["limits", "outer", "inner", "paper", "scattered"]

# `outer` moves the mass beyond this many standard deviations, 3e-5 on each side, to its last point.
TAIL = 4.0


def normal_density(x: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi))


def masses_at_ends(points: Floats, shortfall: Floats) -> Floats:
    """Move each bin's mass to its ends, mean kept. That makes the shortfall E(t − V)⁺ linear between the points."""
    return np.diff(np.diff(shortfall) / np.diff(points), prepend=0, append=1)


def _bin_means(count: int) -> tuple[Floats, Floats]:
    edges = scipy.special.ndtri(np.linspace(0, 1, count + 1))
    return -count * np.diff(normal_density(edges)), np.ones(count)


def _bin_ends(count: int) -> tuple[Floats, Floats]:
    # Spacing in proportion to density^(-1/3) minimises the variance that is added.
    spread = np.sqrt(3)
    points = spread * scipy.special.ndtri(
        np.linspace(scipy.special.ndtr(-TAIL / spread), scipy.special.ndtr(TAIL / spread), count)
    )
    return points, masses_at_ends(points, points * scipy.special.ndtr(points) + normal_density(points))


def _density_weighted_quantiles(count: int) -> tuple[Floats, Floats]:
    points = scipy.special.ndtri(np.linspace(0.001, 0.999, count))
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


def default_states(types: int) -> int:
    """A power of two that gives all types together about 512 scattered states, and each at least 128."""
    return max(128, 512 >> (types.bit_length() - 1))


def scattered_states(
    quantile: Callable[[Floats], Floats], mean: float, deviation: float, shape: tuple[int, int, int]
) -> Floats:
    """Equally likely values [type, dimension, state] of independent copies of one variable.

    They are Sobol points and their mirror images, moved to have exactly the right mean and covariance. Each type
    has points of her own, so that errors average out over types.
    """
    from scipy.stats import qmc  # Slow to import, and most jobs do without it.

    types, dimensions, states = shape
    uniform = np.array([qmc.Sobol(dimensions, rng=e).random(states // 2).T for e in range(types)])
    values = quantile(np.concatenate([uniform, 1 - uniform], axis=2))
    values -= values.mean(axis=2, keepdims=True)
    variances, axes = np.linalg.eigh(values @ values.swapaxes(1, 2) / states)
    return np.asarray(mean + deviation * (axes / np.sqrt(variances)[:, None]) @ axes.swapaxes(1, 2) @ values)
