"""Maximise Σ prices[A, a]·ρ(a|A) over the choice rules of random attention with one order.

Those rules are the ρ with ρ(a|A) ≤ ρ(a|A∖b) whenever b ≻ a. Take a menu P, its best alternative t, and add a set B of
alternatives above t. Then ρ(t|P∪B) falls as B grows, from ρ(t|P), and no other inequality holds it. So ρ(t|P∪·) is
ρ(t|P) times a mixture of families of B that are closed under subsets, and the value of a unit of ρ(t|P) is

    v(P) = prices[P, t] + max over such families of Σ_B (prices[P∪B, t] − v(P∪B)).

The maximum is a minimum cut, and the optimum is Σ_P v(P). It is reached by one choice from each menu. Sets are bit
masks throughout.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.solvers.compiled import allocating_kernel, entry_kernel, kernel

Choices = NDArray[np.int8]


class Work(NamedTuple):
    values: Floats  # [P] v(P)
    sets: Ints  # [k] the alternatives at the places in the order that the bits of k name
    gains: Floats  # [B]
    flows: Floats  # [B, place] from B to B without that place
    taken: Bools  # [B]
    steps: Ints  # [B] the place by which a search reached B, or -1
    queue: Ints


@allocating_kernel
def _workspace(size: int) -> Work:
    menus = 1 << size
    places = np.zeros(menus, np.int64), np.full(menus, -1, np.int64), np.zeros(menus, np.int64)
    flows = np.zeros((menus, size))
    return Work(np.zeros(menus), places[0], np.zeros(menus), flows, np.zeros(menus, np.bool_), places[1], places[2])


@kernel
def _push(work: Work, source: int, sink: int) -> None:
    """Send what the path of the last search can carry."""
    gains, flows, steps = work.gains, work.flows, work.steps
    amount, node = min(gains[source], -gains[sink]), sink
    while node != source:
        if node >> steps[node] & 1:
            amount = min(amount, flows[node, steps[node]])
        node ^= 1 << steps[node]
    node = sink
    while node != source:
        place = steps[node]
        flows[node | 1 << place, place] += -amount if node >> place & 1 else amount
        node ^= 1 << place
    gains[source] -= amount
    gains[sink] += amount


@kernel
def _best_family(work: Work, above: int) -> float:
    """Mark as `taken` the best family. Each gain pays for the losses below it, and what is left is the value."""
    gains, flows, taken, steps, queue = work.gains, work.flows, work.taken, work.steps, work.queue
    for node in range(1 << above):
        taken[node] = node == 0
        for place in range(above):
            flows[node, place] = 0.0
    total = 0.0
    for source in range(1, 1 << above):
        while gains[source] > 0 and not taken[source]:
            queue[0], steps[source], done, found, sink = source, 0, 0, 1, 0
            while done < found and not sink:
                node = queue[done]
                done += 1
                for place in range(above):
                    other = node ^ 1 << place
                    if steps[other] < 0 and not taken[other] and (other < node or flows[other, place] > 0):
                        queue[found], steps[other] = other, place
                        found += 1
                        if gains[other] < 0:
                            sink = other
                            break
            if sink:
                _push(work, source, sink)
            for slot in range(found):
                steps[queue[slot]] = -1
                if not sink:
                    taken[queue[slot]] = True
                    total += gains[queue[slot]]
    return total


@kernel
def _settle(work: Work, prices: Floats, bonus: Floats, menu: int, top: int, above: int) -> float:
    for added in range(1, 1 << above):
        larger = menu | work.sets[added]
        work.gains[added] = prices[larger, top] - work.values[larger]
    work.values[menu] = prices[menu, top] + bonus[menu] + _best_family(work, above)
    return float(work.values[menu])


@kernel
def _level(work: Work, prices: Floats, bonus: Floats, order: Ints, above: int) -> float:
    """Σ v(P) over the menus whose best alternative has this place."""
    top = order[above]
    for added in range(1 << above):
        work.sets[added | 1 << above] = work.sets[added] | 1 << top
    below = lower = len(bonus) - 1 - work.sets[(2 << above) - 1]
    total = _settle(work, prices, bonus, 1 << top, top, above)
    while lower:
        total += _settle(work, prices, bonus, lower | 1 << top, top, above)
        lower = (lower - 1) & below
    return total


@entry_kernel
def best_values(orders: Ints, prices: Floats, bonus: Floats) -> Floats:
    """The optimum of each order [order, place], best first. bonus[A] is earned by choosing the best of A."""
    count, size = orders.shape
    work, totals, found = _workspace(size), np.zeros(size + 1), np.empty(count)
    for row in range(count):
        # v(P) depends only on the order down to the best of P, so neighbours share work.
        shared = 0
        while row and shared < size and orders[row, shared] == orders[row - 1, shared]:
            shared += 1
        for above in range(shared, size):
            totals[above + 1] = totals[above] + _level(work, prices, bonus, orders[row], above)
        found[row] = totals[size]
    return found


@entry_kernel
def best_choices(orders: Ints, prices: Floats, bonus: Floats) -> Choices:
    """The choices [order, menu] that reach those optima."""
    count, size = orders.shape
    work, choices = _workspace(size), np.full((count, 1 << size), -1, np.int8)
    for row in range(count):
        for above in range(size):
            _level(work, prices, bonus, orders[row], above)
        for above in range(size - 1, -1, -1):
            top = orders[row, above]
            for menu in range(1 << size):
                if menu & work.sets[(2 << above) - 1] == 1 << top and choices[row, menu] < 0:
                    _settle(work, prices, bonus, menu, top, above)
                    for added in range(1 << above):
                        if work.taken[added]:
                            choices[row, menu | work.sets[added]] = top
    return choices
