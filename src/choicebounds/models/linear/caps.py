"""The largest probability of each alternative over all 1BCEs when the state is Gaussian, in closed form.

In units of σ, let u = d + V. Recommending y on an event A is obedient only if d + E(V | A) lies in the cone
where y is best, so ‖E(V | A)‖ ≥ r, the distance from d to that cone. Among events of probability p a
half-space moves the mean of V furthest, by φ(Φ⁻¹(p))/p. The cap is the p at which that equals r.

The nearest point of the cone raises d_y, and lowers each better alternative, to a common level t:

    r(t)² = (t − d_y)² + Σ_k max(d_k − t, 0)².

Seen from the other alternatives, an outside option is a fixed level s = −ε/σ, and then t ≥ s.
"""

import functools
import math

import numpy as np
from scipy.special import log_ndtr

from choicebounds.arrays import Floats
from choicebounds.compiled import entry_kernel, kernel, vector_kernel

TABLE_STEP, TABLE_END = 1e-3, 30.0
# A normal density, and a cap, are negligible this many standard deviations out.
REACH = 7.5
NODES = 32


@functools.cache
def _cap_table() -> Floats:
    """p at equally spaced r."""
    thresholds = np.linspace(8, -TABLE_END - 1, 200_000)
    log_caps = log_ndtr(thresholds)
    distances = np.exp(-0.5 * thresholds**2 - log_caps) / np.sqrt(2 * np.pi)
    return np.asarray(np.exp(np.interp(np.arange(0, TABLE_END, TABLE_STEP), distances, log_caps, left=0.0)))


@functools.cache
def _quadrature() -> Floats:
    """Gauss–Legendre nodes and weights on [0, 1], above two rows of scratch space."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return np.vstack([(nodes + 1) / 2, weights / 2, np.zeros((2, NODES))])


@vector_kernel
def _look_up(squared_distance: float, table: Floats) -> float:
    # Past the table's end the cap stays at its last value, which is still an upper bound.
    place = min(math.sqrt(squared_distance) / TABLE_STEP, len(table) - 2.0)
    below = np.uint32(place)
    return float(table[below] + (place - below) * (table[below + np.uint32(1)] - table[below]))


@vector_kernel
def _cap_at(payoffs: Floats, y: int, level: float, table: Floats) -> float:
    """The cap at r(level). `y` is -1 for the outside option, whose own payoff cannot move."""
    squares = 0.0
    for k in range(len(payoffs)):
        squares += (payoffs[k] - level if k == y else max(payoffs[k] - level, 0.0)) ** 2
    return _look_up(squares, table)


@vector_kernel
def _bell(x: float) -> float:
    """exp(−x²/2) as the 1024th power of a series. Unlike exp it vectorises, and errs by under 1e-9 to |x| = 12."""
    u = min(x * x, 900.0) / 2048
    value = 1 - u * (1 - u / 2 * (1 - u / 3 * (1 - u / 4 * (1 - u / 5 * (1 - u / 6)))))
    for _ in range(10):
        value *= value
    return value


@kernel
def _pooled_level(payoffs: Floats, y: int) -> float:
    """The t that minimises r(t): the mean of d_y and of the payoffs above t."""
    level = payoffs[y]
    for _ in range(len(payoffs)):
        total, count = payoffs[y], 1
        for k in range(len(payoffs)):
            above = (k != y) & (payoffs[k] > level)
            total, count = total + above * payoffs[k], count + above
        if total / count <= level:
            break
        level = total / count
    return float(level)


@vector_kernel
def _average_over_types(payoffs: Floats, y: int, kink: float, sigma: float, table: Floats, work: Floats) -> float:
    """Average the cap over s = −ε/σ. It is constant on one side of the kink, and smooth on the other."""
    side = 1.0 if y >= 0 else -1.0
    constant = 0.5 * math.erfc(-side * kink * sigma / math.sqrt(2)) * _cap_at(payoffs, y, kink, table)
    # The integrand is a falling cap times a normal density: one peak, at most `spread` wide. The cap falls at
    # least as fast as exp(−(s − kink)²/2), which would put the peak at kink·spread².
    edge, spread = side * kink, 1 / math.sqrt(1 + sigma**2)
    start = max(edge, min(edge * spread**2, 0.0) - REACH / sigma)
    end = max(edge, edge * spread**2) + REACH * spread
    nodes, weights, levels, squares = work[0], work[1], work[2], work[3]
    for i in range(len(nodes)):
        levels[i] = side * (start + (end - start) * nodes[i])
        squares[i] = 0.0
    for k in range(len(payoffs)):
        payoff, least = payoffs[k], -1e300 if k == y else 0.0
        for i in range(len(nodes)):
            squares[i] += max(payoff - levels[i], least) ** 2
    for i in range(len(nodes)):
        levels[i] = weights[i] * _bell(sigma * levels[i])
    total = 0.0
    for i in range(len(nodes)):
        total += levels[i] * _look_up(squares[i], table)
    return constant + total * (end - start) * sigma / math.sqrt(2 * math.pi)


@entry_kernel
def _fill_caps(payoffs: Floats, outside: int, sigma: float, table: Floats, work: Floats, caps: Floats) -> None:
    for cell in range(len(payoffs)):
        row, best = payoffs[cell], -np.inf
        for y in range(len(row)):
            level, best = _pooled_level(row, y), max(best, row[y])
            if outside < 0:
                caps[cell, y] = _cap_at(row, y, level, table)
            else:
                caps[cell, y + (y >= outside)] = _average_over_types(row, y, level, sigma, table, work)
        if outside >= 0:
            caps[cell, outside] = _average_over_types(row, -1, best, sigma, table, work)


def gaussian_caps(known: Floats, outside: int | None, sigma: float) -> Floats:
    """Caps [cell, y], from the known payoffs [cell, y]. With an outside option they are averaged over ε."""
    inside = known if outside is None else np.delete(known, outside, axis=1)
    caps = np.empty(known.shape)
    place = -1 if outside is None else outside
    _fill_caps(np.ascontiguousarray(inside / sigma), place, sigma, _cap_table(), _quadrature().copy(), caps)
    return np.clip(caps, 1e-200, 1.0)
