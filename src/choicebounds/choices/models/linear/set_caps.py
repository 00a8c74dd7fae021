"""Caps on the probability of a set of alternatives when the state is Gaussian.

Summing the obedience rows of a set K gives E[(max_K u − w·u)·1{Y ∈ K}] ≥ 0, for any mixture w of the other
alternatives. The maximum is a 1-Lipschitz function of V, so by Gaussian isoperimetry it is less spread, in the convex
order, than a standard normal with the same mean. So K obeys the cap of one alternative whose known payoff is
E max_K u. The sets are the worst two, three and so on, by known payoff.
"""

import functools

import numpy as np
from scipy.special import ndtr

from choicebounds.basics.arrays import Floats
from choicebounds.choices.models.linear.caps import contender_caps, contender_slopes
from choicebounds.choices.models.linear.payoffs import Payoffs
from choicebounds.solvers.compiled import entry_kernel, lane_kernel
from choicebounds.solvers.lanes import BLOCK, Lanes, load, store, total

NODES, NODE_STEP = 2 * BLOCK, 0.4
GAP_STEP, GAP_END = 0.01, 12.0
# With so many alternatives, a product for each set costs no more than a running one.
FEW = 10


@functools.cache
def _below_table() -> Floats:
    """Φ(gap + node), indexed [gap, node], so that one alternative's values lie together."""
    return np.asarray(ndtr(np.arange(0, GAP_END, GAP_STEP)[:, None] + NODE_STEP * (np.arange(NODES) - NODES // 2)))


@lane_kernel
def _read(gap: float, node: int, below: Floats) -> tuple[Lanes, Lanes]:
    """Φ at a block of nodes, and its rise from one row to the next."""
    place = gap / GAP_STEP if 0 <= gap < GAP_END - 2 * GAP_STEP else len(below) - 2.0
    low = load(below, (int(place), node))
    rise = load(below, (int(place) + 1, node)) - low
    return low + (place - int(place)) * rise, rise


@lane_kernel
def _all_below(rising: Floats, top: int, cell: int, node: int, below: Floats) -> Lanes:
    product = load(below, (0, node))
    for rank in range(top):
        product *= _read(rising[top, cell] - rising[rank, cell], node, below)[0]
    return product


@entry_kernel
def _expected_best(rising: Floats, below: Floats) -> Floats:
    """[top, cell] E max of d + V over the ranks up to top, which is d_top + ∫ Φ(s)·(1 − Π Φ(s + d_top − d_k)) ds."""
    pooled = rising.copy()
    for top in range(1, len(rising)):
        for cell in range(rising.shape[1]):
            low = load(below, (0, 0)) - _all_below(rising, top, cell, 0, below)
            high = load(below, (0, BLOCK)) - _all_below(rising, top, cell, BLOCK, below)
            pooled[top, cell] = rising[top, cell] + NODE_STEP * total(low + high)
    return pooled


@entry_kernel
def _expected_best_of_many(rising: Floats, below: Floats) -> Floats:
    """The same from one running product, whose nodes lie on a lattice and slide up with the best payoff."""
    pooled, product = rising.copy(), np.empty(NODES)
    for cell in range(rising.shape[1]):
        centre = np.ceil(rising[0, cell] / NODE_STEP)
        product[:] = 1.0
        for top in range(len(rising)):
            moved = int(min(np.ceil(rising[top, cell] / NODE_STEP) - centre, NODES))
            centre = np.ceil(rising[top, cell] / NODE_STEP)
            for node in range(NODES if moved > 0 else 0):
                product[node] = product[node + moved] if node + moved < NODES else 1.0
            gap, excess = max(centre * NODE_STEP - rising[top, cell], 0.0), 0.0
            for node in range(0, NODES, BLOCK):
                store(product, (node,), load(product, (node,)) * _read(gap, node, below)[0])
                excess += total(load(below, (0, node)) - load(product, (node,)))
            pooled[top, cell] = NODE_STEP * (centre + excess)
    return pooled


@entry_kernel
def _share_out(rising: Floats, below: Floats, by_pooled: Floats, slopes: Floats) -> None:
    """The slope of that mean in a payoff is its chance of being the best."""
    for top in range(1, len(rising)):
        for cell in range(rising.shape[1]):
            weight = by_pooled[top, cell]
            if weight == 0:
                continue
            slopes[top, cell] += weight
            for node in range(0, NODES, BLOCK):
                product = _all_below(rising, top, cell, node, below)
                for rank in range(top):
                    value, rise = _read(rising[top, cell] - rising[rank, cell], node, below)
                    part = weight * total(product * rise / value) * (NODE_STEP / GAP_STEP)
                    slopes[rank, cell] += part
                    slopes[top, cell] -= part


def pooled_payoffs(payoffs: Payoffs) -> Floats:
    """[j, cell] E max u over the j + 1 worst alternatives."""
    return (_expected_best if len(payoffs.rising) <= FEW else _expected_best_of_many)(payoffs.rising, _below_table())


def gaussian_set_caps(payoffs: Payoffs, pooled: Floats) -> Floats:
    """Caps [cell, j] on the j + 1 worst alternatives other than the outside option. Column 0 is left at 1."""
    cells, count = payoffs.order.shape
    caps = np.ones((cells, count))
    caps[:, :-1] = contender_caps(payoffs, pooled, range(1, count - 1))[:, :cells].T
    return caps


def set_cap_slopes(payoffs: Payoffs, pooled: Floats, weights: Floats) -> tuple[Floats, float]:
    """The derivatives of Σ weights·caps in d [rank, cell], and in σ with d held still."""
    rows = np.zeros((weights.shape[1] - 1, payoffs.rising.shape[1]))
    rows[1:, : len(weights)] = weights[:, 1:-1].T
    by_pooled, slopes, by_sigma = contender_slopes(payoffs, pooled, rows)
    _share_out(payoffs.rising, _below_table(), by_pooled, slopes)
    return slopes, by_sigma
