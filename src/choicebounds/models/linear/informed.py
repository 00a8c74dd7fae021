"""The choice probabilities of fully informed people, for all alternatives at once, and their slopes.

With d = β·x/σ, and at the level s = d_y + V_y of the best alternative, all share their nodes:

    P(y) = ∫ φ(s − d_y) Π_{k ≠ y} Φ(s − d_k) Φ(σs) ds.

The last factor is that of the outside option. It may be steep, and then gets a panel of its own.
"""

import functools
import math

import numpy as np
from scipy.special import ndtr

from choicebounds.basics.arrays import Floats
from choicebounds.models.linear.caps import bell, in_sigmas, unscaled_slopes
from choicebounds.solvers.compiled import entry_kernel, vector_kernel

REACH = 6.5
# In each of two panels, if the outside option's factor is gentle and if it is steep. Slopes only guide a search.
NODES, SLOPE_NODES = (24, 48), (16, 24)
TABLE_STEP, TABLE_END = 2e-3, 9.0
PEAK = 1 / math.sqrt(2 * math.pi)


@functools.cache
def _normal_table() -> Floats:
    return np.asarray(ndtr(np.arange(round(2 * TABLE_END / TABLE_STEP) + 1) * TABLE_STEP - TABLE_END))


@functools.cache
def _rule(count: int) -> Floats:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


@vector_kernel
def _normal_cdf(x: float, density: float, table: Floats) -> float:
    """The nearest entry, and a Taylor step from it."""
    x = min(max(x, -TABLE_END), TABLE_END)
    row = np.uint32((x + TABLE_END) / TABLE_STEP + 0.5)
    step = x + TABLE_END - row * TABLE_STEP
    return float(table[row] + step * density * (1 + x * step / 2))


@vector_kernel
def _fill_nodes(row: Floats, sigma: float, rule: Floats, table: Floats, work: Floats, ratios: Floats) -> None:
    """`work` gets s, the weighted ΠΦ(s − d), and that times Φ(σs). `ratios` gets φ/Φ. σ is 0 with no outside option."""
    best, size = row[0], rule.shape[1]
    for k in range(len(row)):
        best = max(best, row[k])
    low, middle, high = best - REACH, best, best + REACH
    if sigma > 1:
        low, middle = min(max(-REACH / sigma, low), high), min(max(REACH / sigma, low), high)
    levels, inside, whole = work[0], work[1], work[2]
    for i in range(size):
        levels[i], inside[i] = low + (middle - low) * rule[0, i], (middle - low) * rule[1, i]
        levels[size + i], inside[size + i] = middle + (high - middle) * rule[0, i], (high - middle) * rule[1, i]
    for k in range(len(row)):
        ratio, payoff = ratios[k], row[k]
        for i in range(len(levels)):
            ratio[i] = PEAK * bell(levels[i] - payoff)
        for i in range(len(levels)):
            whole[i] = _normal_cdf(levels[i] - payoff, ratio[i], table)
        for i in range(len(levels)):
            ratio[i] /= whole[i]
            inside[i] *= whole[i]
    for i in range(len(levels)):
        whole[i] = PEAK * bell(sigma * levels[i])
    for i in range(len(levels)):
        whole[i] = inside[i] * (_normal_cdf(sigma * levels[i], whole[i], table) if sigma > 0 else 1.0)


@vector_kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@entry_kernel
def _shares(payoffs: Floats, sigma: float, rule: Floats, table: Floats) -> Floats:
    shares, size = np.empty(payoffs.shape), 2 * rule.shape[1]
    work, ratios = np.empty((3, size)), np.empty((payoffs.shape[1], size))
    for cell in range(len(payoffs)):
        _fill_nodes(payoffs[cell], sigma, rule, table, work, ratios)
        for k in range(len(ratios)):
            shares[cell, k] = _dot(work[2], ratios[k])
    return shares


@entry_kernel
def _mass_below(payoffs: Floats, sigma: float, rule: Floats, table: Floats) -> Floats:
    """The integral of P(the best payoff < s) over the nodes' span."""
    masses, size = np.zeros(len(payoffs)), 2 * rule.shape[1]
    work, ratios = np.empty((3, size)), np.empty((payoffs.shape[1], size))
    for cell in range(len(payoffs)):
        _fill_nodes(payoffs[cell], sigma, rule, table, work, ratios)
        for i in range(size):
            masses[cell] += work[2, i]
    return masses


@vector_kernel
def _cell_slopes(row: Floats, weights: Floats, sigma: float, work: Floats, ratios: Floats, slopes: Floats) -> float:
    levels, inside, whole, mixed = work[0], work[1], work[2], work[3]
    for i in range(len(levels)):
        mixed[i] = 0.0
    for k in range(len(row)):
        for i in range(len(levels)):
            mixed[i] += weights[k] * ratios[k, i]
    for k in range(len(row)):
        total = 0.0
        for i in range(len(levels)):
            total += whole[i] * ratios[k, i] * (weights[k] * (levels[i] - row[k] + ratios[k, i]) - mixed[i])
        slopes[k] = total
    by_sigma = 0.0
    for i in range(len(levels)):
        by_sigma += inside[i] * mixed[i] * levels[i] * PEAK * bell(sigma * levels[i])
    return by_sigma


@entry_kernel
def _slopes(payoffs: Floats, weights: Floats, sigma: float, rule: Floats, table: Floats) -> tuple[Floats, float]:
    slopes, size, by_sigma = np.empty(payoffs.shape), 2 * rule.shape[1], 0.0
    work, ratios = np.empty((4, size)), np.empty((payoffs.shape[1], size))
    for cell in range(len(payoffs)):
        _fill_nodes(payoffs[cell], sigma, rule, table, work, ratios)
        by_sigma += _cell_slopes(payoffs[cell], weights[cell], sigma, work, ratios, slopes[cell])
    return slopes, by_sigma


def _arguments(outside: int | None, sigma: float, nodes: tuple[int, int] = NODES) -> tuple[float, Floats, Floats]:
    steepness = 0.0 if outside is None else float(sigma)
    return steepness, _rule(nodes[int(steepness > 1)]), _normal_table()


def choice_probabilities(known: Floats, outside: int | None, sigma: float) -> Floats:
    """P(y | x) from the known payoffs, both indexed [cell, y], to about 1e-9."""
    shares = _shares(in_sigmas(known, outside, sigma), *_arguments(outside, sigma))
    if outside is not None:
        shares = np.insert(shares, outside, np.maximum(1 - shares.sum(axis=1), 0), axis=1)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _or_outside(payoffs: Floats, outside: int | None, sigma: float) -> Floats:
    """E max(payoff + ε/σ, 0)."""
    if outside is None:
        return payoffs
    return np.asarray(payoffs * ndtr(sigma * payoffs) + PEAK * np.exp(-0.5 * (sigma * payoffs) ** 2) / sigma)


def mean_best(known: Floats, outside: int | None, sigma: float) -> Floats:
    """The mean payoff [cell] of fully informed people, in units of σ."""
    payoffs = in_sigmas(known, outside, sigma)
    return _or_outside(payoffs.max(axis=1) + REACH, outside, sigma) - _mass_below(payoffs, *_arguments(outside, sigma))


def mean_uninformed(known: Floats, outside: int | None, sigma: float) -> Floats:
    """That of people who learn nothing."""
    return _or_outside(in_sigmas(known, outside, sigma).max(axis=1), outside, sigma)


def probability_slopes(known: Floats, outside: int | None, sigma: float, weights: Floats) -> tuple[Floats, float]:
    """The derivatives of Σ weights·P in the known payoffs [cell, y], and in σ."""
    if outside is not None:
        weights = np.delete(weights - weights[:, [outside]], outside, axis=1)
    found = _slopes(
        in_sigmas(known, outside, sigma), np.ascontiguousarray(weights), *_arguments(outside, sigma, SLOPE_NODES)
    )
    return unscaled_slopes(known, outside, sigma, *found)
