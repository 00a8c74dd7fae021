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

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import entry_kernel, kernel, vector_kernel

TABLE_STEP, TABLE_END = 1e-3, 30.0
# A normal density, and a cap, are negligible this many standard deviations out.
REACH = 7.5
NODES = 32


@functools.cache
def cap_table() -> Floats:
    """p at equally spaced r."""
    thresholds = np.linspace(8, -TABLE_END - 1, 200_000)
    log_caps = log_ndtr(thresholds)
    distances = np.exp(-0.5 * thresholds**2 - log_caps) / np.sqrt(2 * np.pi)
    return np.asarray(np.exp(np.interp(np.arange(0, TABLE_END, TABLE_STEP), distances, log_caps, left=0.0)))


@functools.cache
def quadrature() -> Floats:
    """Gauss–Legendre nodes and weights on [0, 1], above three rows of scratch space."""
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return np.vstack([(nodes + 1) / 2, weights / 2, np.zeros((3, NODES))])


@vector_kernel
def _place(squared_distance: float, table: Floats) -> float:
    """Past the table's end the cap stays at its last value, which is still an upper bound."""
    return min(math.sqrt(squared_distance) / TABLE_STEP, len(table) - 2.0)


@vector_kernel
def _read(place: float, table: Floats) -> float:
    below = np.uint32(place)
    return float(table[below] + (place - below) * (table[below + np.uint32(1)] - table[below]))


@vector_kernel
def _look_up(squared_distance: float, table: Floats) -> float:
    return _read(_place(squared_distance, table), table)


@vector_kernel
def _slope(squared_distance: float, table: Floats) -> float:
    """The cap's derivative in r, over r."""
    distance = math.sqrt(squared_distance)
    below = np.uint32(min(distance / TABLE_STEP, len(table) - 2.0))
    return float((table[below + np.uint32(1)] - table[below]) / (TABLE_STEP * max(distance, 1e-100)))


@vector_kernel
def _squares_at(payoffs: Floats, y: int, level: float) -> float:
    """r(level)². `y` is -1 for the outside option, whose own payoff cannot move."""
    squares = 0.0
    for k in range(len(payoffs)):
        squares += (payoffs[k] - level if k == y else max(payoffs[k] - level, 0.0)) ** 2
    return squares


@vector_kernel
def bell(x: float) -> float:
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
def _place_nodes(payoffs: Floats, y: int, kink: float, sigma: float, work: Floats) -> float:
    """Fill the nodes in s on the smooth side of the kink, and r² at each. Return their span times σ/√2π."""
    side = 1.0 if y >= 0 else -1.0
    # The integrand is a falling cap times a normal density: one peak, at most `spread` wide. The cap falls at
    # least as fast as exp(−(s − kink)²/2), which would put the peak at kink·spread².
    edge, spread = side * kink, 1 / math.sqrt(1 + sigma**2)
    start = max(edge, min(edge * spread**2, 0.0) - REACH / sigma)
    end = max(edge, edge * spread**2) + REACH * spread
    nodes, levels, squares = work[0], work[2], work[3]
    for i in range(len(nodes)):
        levels[i] = side * (start + (end - start) * nodes[i])
        squares[i] = 0.0
    for k in range(len(payoffs)):
        payoff, least = payoffs[k], -1e300 if k == y else 0.0
        for i in range(len(nodes)):
            squares[i] += max(payoff - levels[i], least) ** 2
    return (end - start) * sigma / math.sqrt(2 * math.pi)


@vector_kernel
def _average_over_types(payoffs: Floats, y: int, kink: float, sigma: float, table: Floats, work: Floats) -> float:
    """Average the cap over s = −ε/σ. It is constant on one side of the kink, and smooth on the other."""
    side = 1.0 if y >= 0 else -1.0
    highest = _look_up(_squares_at(payoffs, y, kink), table)
    if side * kink * sigma > REACH:
        return highest
    constant = 0.5 * math.erfc(-side * kink * sigma / math.sqrt(2)) * highest
    span = _place_nodes(payoffs, y, kink, sigma, work)
    nodes, weights, levels, squares = work[0], work[1], work[2], work[3]
    for i in range(len(nodes)):
        levels[i] = weights[i] * bell(sigma * levels[i])
    # Reading the table does not vectorise, so the roots get a loop of their own.
    for i in range(len(nodes)):
        squares[i] = _place(squares[i], table)
    total = 0.0
    for i in range(len(nodes)):
        total += levels[i] * _read(squares[i], table)
    return constant + total * span


@kernel
def _kink(payoffs: Floats, y: int) -> float:
    best = payoffs[0]
    for k in range(len(payoffs)):
        best = max(best, payoffs[k])
    return _pooled_level(payoffs, y) if y >= 0 else float(best)


@kernel
def cap_of(payoffs: Floats, y: int, outside: bool, sigma: float, table: Floats, work: Floats) -> float:
    if outside:
        return _average_over_types(payoffs, y, _kink(payoffs, y), sigma, table, work)
    return _look_up(_squares_at(payoffs, y, _kink(payoffs, y)), table)


@kernel
def _inside_place(place: int, outside: int) -> int:
    return -1 if place == outside else place - (0 <= outside < place)


@entry_kernel
def _fill_caps(payoffs: Floats, outside: int, sigma: float, table: Floats, work: Floats, caps: Floats) -> None:
    for cell in range(len(payoffs)):
        for place in range(caps.shape[1]):
            caps[cell, place] = cap_of(payoffs[cell], _inside_place(place, outside), outside >= 0, sigma, table, work)


@vector_kernel
def _add_slopes_at(payoffs: Floats, y: int, level: float, weight: float, table: Floats, slopes: Floats) -> None:
    """The level minimises r or does not depend on d, so only the direct effect of d counts."""
    weight *= _slope(_squares_at(payoffs, y, level), table)
    for k in range(len(payoffs)):
        slopes[k] += weight * max(payoffs[k] - level, -1e300 if k == y else 0.0)


@vector_kernel
def _add_average_slopes(
    payoffs: Floats, y: int, kink: float, weight: float, sigma: float, table: Floats, work: Floats, slopes: Floats
) -> float:
    """Add the slopes of `_average_over_types` in d, and return its slope in σ with d held still."""
    edge = kink if y >= 0 else -kink
    _add_slopes_at(payoffs, y, kink, weight * 0.5 * math.erfc(-edge * sigma / math.sqrt(2)), table, slopes)
    by_sigma = edge * bell(sigma * edge) / math.sqrt(2 * math.pi) * _look_up(_squares_at(payoffs, y, kink), table)
    span = _place_nodes(payoffs, y, kink, sigma, work)
    weights, levels, squares, pulls = work[1], work[2], work[3], work[4]
    for i in range(len(levels)):
        pulls[i] = span * weights[i] * bell(sigma * levels[i])
    for i in range(len(levels)):
        by_sigma += pulls[i] * _look_up(squares[i], table) * (1 / sigma - sigma * levels[i] ** 2)
        pulls[i] *= weight * _slope(squares[i], table)
    for k in range(len(payoffs)):
        payoff, least, total = payoffs[k], -1e300 if k == y else 0.0, 0.0
        for i in range(len(levels)):
            total += pulls[i] * max(payoff - levels[i], least)
        slopes[k] += total
    return weight * by_sigma


@kernel
def add_cap_slopes(
    payoffs: Floats, y: int, outside: bool, weight: float, sigma: float, table: Floats, work: Floats, slopes: Floats
) -> float:
    """Add the slopes of weight·`cap_of` in d, and return that in σ."""
    if outside:
        return _add_average_slopes(payoffs, y, _kink(payoffs, y), weight, sigma, table, work, slopes)
    _add_slopes_at(payoffs, y, _kink(payoffs, y), weight, table, slopes)
    return 0.0


@entry_kernel
def _fill_slopes(
    payoffs: Floats, outside: int, sigma: float, table: Floats, work: Floats, weights: Floats
) -> tuple[Floats, float]:
    slopes, by_sigma = np.zeros(payoffs.shape), 0.0
    for cell in range(len(payoffs)):
        for place in range(weights.shape[1]):
            weight, y = weights[cell, place], _inside_place(place, outside)
            if weight != 0:
                by_sigma += add_cap_slopes(payoffs[cell], y, outside >= 0, weight, sigma, table, work, slopes[cell])
    return slopes, by_sigma


def in_sigmas(known: Floats, outside: int | None, sigma: float) -> Floats:
    """d, without the outside option."""
    return np.ascontiguousarray((known if outside is None else np.delete(known, outside, axis=1)) / sigma)


def unscaled_slopes(
    known: Floats, outside: int | None, sigma: float, slopes: Floats, by_sigma: float
) -> tuple[Floats, float]:
    """From slopes in d and in σ with d held still, to slopes in the known payoffs [cell, y] and in σ."""
    by_known = (slopes if outside is None else np.insert(slopes, outside, 0.0, axis=1)) / sigma
    return by_known, by_sigma - float((by_known * known).sum()) / sigma


def _arguments(known: Floats, outside: int | None, sigma: float) -> tuple[Floats, int, float, Floats, Floats]:
    return in_sigmas(known, outside, sigma), -1 if outside is None else outside, sigma, cap_table(), quadrature().copy()


def cap_slopes(known: Floats, outside: int | None, sigma: float, weights: Floats) -> tuple[Floats, float]:
    """The derivatives of Σ weights·caps in the known payoffs [cell, y], and in σ."""
    found = _fill_slopes(*_arguments(known, outside, sigma), np.ascontiguousarray(weights))
    return unscaled_slopes(known, outside, sigma, *found)


def gaussian_caps(known: Floats, outside: int | None, sigma: float) -> Floats:
    """Caps [cell, y], from the known payoffs [cell, y]. With an outside option they are averaged over ε."""
    caps = np.empty(known.shape)
    _fill_caps(*_arguments(known, outside, sigma), caps)
    return np.clip(caps, 1e-200, 1.0)
