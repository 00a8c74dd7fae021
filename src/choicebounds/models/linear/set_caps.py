"""Caps on the probability of a set of alternatives when the state is Gaussian.

Summing the obedience rows of a set K gives E[(max_K u − w·u)·1{Y ∈ K}] ≥ 0, for any mixture w of the other
alternatives. The maximum is a 1-Lipschitz function of V, so by Gaussian isoperimetry it is less spread, in the convex
order, than a standard normal with the same mean. So K obeys the cap of one alternative whose known payoff is
E max_K u. The sets are the worst two, three and so on, by known payoff.
"""

import functools

import numpy as np
from scipy.special import ndtr

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.models.linear.caps import add_cap_slopes, cap_of, cap_table, in_sigmas, quadrature, unscaled_slopes
from choicebounds.solvers.compiled import entry_kernel, vector_kernel

NODES, NODE_STEP = 24, 0.5
GAP_STEP, GAP_END = 0.01, 12.0


@functools.cache
def _below_table() -> Floats:
    """Φ(gap + node), indexed [gap, node], so that one alternative's values lie together."""
    return np.asarray(ndtr(np.arange(0, GAP_END, GAP_STEP)[:, None] + NODE_STEP * (np.arange(NODES) - NODES // 2)))


@vector_kernel
def _expected_best(rising: Floats, top: int, below: Floats, product: Floats) -> float:
    """E max of d + V over rising[: top + 1], which is d_top + ∫ Φ(s)·(1 − Π Φ(s + d_top − d_k)) ds."""
    for i in range(NODES):
        product[i] = below[0, i]
    for k in range(top):
        place = min((rising[top] - rising[k]) / GAP_STEP, len(below) - 2.0)
        row = int(place)
        for i in range(NODES):
            product[i] *= below[row, i] + (place - row) * (below[row + 1, i] - below[row, i])
    total = 0.0
    for i in range(NODES):
        total += below[0, i] - product[i]
    return float(rising[top] + NODE_STEP * total)


@vector_kernel
def _chance_of_best(gap: float, below: Floats, product: Floats) -> float:
    """The slope of that mean in the payoff that lies `gap` below the top."""
    row, total = int(min(gap / GAP_STEP, len(below) - 2.0)), 0.0
    for i in range(NODES):
        total += product[i] * (below[row + 1, i] - below[row, i]) / (below[row + 1, i] + below[row, i])
    return 2 * total * NODE_STEP / GAP_STEP


@entry_kernel
def _fill_set_caps(
    rising: Floats, outside: bool, sigma: float, table: Floats, below: Floats, work: Floats, caps: Floats
) -> None:
    count = rising.shape[1]
    product, pooled = np.empty(NODES), np.empty(count)
    for cell in range(len(rising)):
        for k in range(count):
            pooled[k] = rising[cell, k]
        for top in range(1, count - (not outside)):
            pooled[top] = _expected_best(rising[cell], top, below, product)
            caps[cell, top] = cap_of(pooled[top:], 0, outside, sigma, table, work)


@entry_kernel
def _fill_set_slopes(
    rising: Floats, outside: bool, sigma: float, table: Floats, below: Floats, work: Floats, weights: Floats
) -> tuple[Floats, float]:
    count, slopes, by_sigma = rising.shape[1], np.zeros(rising.shape), 0.0
    product, pooled = np.empty(NODES), np.empty(count)
    for cell in range(len(rising)):
        row, own = rising[cell], slopes[cell]
        for k in range(count):
            pooled[k] = row[k]
        for top in range(1, count - (not outside)):
            if weights[cell, top] == 0:
                continue
            pooled[top], before = _expected_best(row, top, below, product), own[top]
            by_sigma += add_cap_slopes(pooled[top:], 0, outside, weights[cell, top], sigma, table, work, own[top:])
            by_mean = own[top] - before
            for k in range(top):
                part = by_mean * _chance_of_best(row[top] - row[k], below, product)
                own[k], own[top] = own[k] + part, own[top] - part
    return slopes, by_sigma


def _rising(known: Floats, outside: int | None, sigma: float) -> tuple[Floats, Ints]:
    inside = in_sigmas(known, outside, sigma)
    order = inside.argsort(axis=1, kind="stable")
    return np.take_along_axis(inside, order, 1), order


def gaussian_set_caps(known: Floats, outside: int | None, sigma: float) -> Floats:
    """Caps [cell, j] on the j + 1 worst alternatives other than the outside option. Column 0 is left at 1."""
    caps, rising = np.ones(known.shape), _rising(known, outside, sigma)[0]
    _fill_set_caps(rising, outside is not None, sigma, cap_table(), _below_table(), quadrature().copy(), caps)
    return np.clip(caps, 1e-200, 1.0)


def set_cap_slopes(known: Floats, outside: int | None, sigma: float, weights: Floats) -> tuple[Floats, float]:
    """The derivatives of Σ weights·caps in the known payoffs [cell, y], and in σ."""
    (rising, order), tables = _rising(known, outside, sigma), (cap_table(), _below_table(), quadrature().copy())
    by_rank, by_sigma = _fill_set_slopes(rising, outside is not None, sigma, *tables, np.ascontiguousarray(weights))
    slopes = np.empty(rising.shape)
    np.put_along_axis(slopes, order, by_rank, 1)
    return unscaled_slopes(known, outside, sigma, slopes, by_sigma)
