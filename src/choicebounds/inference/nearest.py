"""The p* that minimises KL(q ‖ p) within a cell's limits, and the ratios q/p*.

Without the nested caps, p* = clip(c·q, floor, cap), with c set so that it sums to one. The nested cap that this
breaks by most binds at the optimum, and splits the alternatives into two *blocks*, each with a known total and a c of
its own. Only the block that holds a person's choice is followed.
"""

import math
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import entry_kernel, kernel

ROUNDING = 1e-13


class Entries(NamedTuple):
    """Who chose what in each held-out half, sorted by cell, with the other half's forecast there."""

    halves: Ints
    cells: Ints
    choices: Ints
    people: Ints
    guesses: Floats  # [entry, y]


@kernel
def _scale(guess: Floats, bounds: Floats, first: int, stop: int, total: float) -> float:
    """Bitran and Hax's method: each pass pins the floors or the caps that the last c broke."""
    low, high, scale = 0.0, 1e300, 0.0
    for _ in range(stop - first + 1):
        pinned = free = 0.0
        for rank in range(first, stop):
            capped, floored = low * guess[rank] >= bounds[1, rank], high * guess[rank] <= bounds[0, rank]
            pinned += bounds[1, rank] if capped else bounds[0, rank] if floored else 0.0
            free += 0.0 if capped | floored else guess[rank]
        if free == 0:
            return low
        scale, reached = min(max((total - pinned) / free, low), high), 0.0
        for rank in range(first, stop):
            reached += min(max(scale * guess[rank], bounds[0, rank]), bounds[1, rank])
        if abs(reached - total) <= ROUNDING * total:
            break
        low, high = (scale, high) if reached < total else (low, scale)
    return scale


@kernel
def _block(guess: Floats, bounds: Floats, chosen: int) -> tuple[int, int, float]:
    """The ranks and the c of the chosen alternative's block. `bounds` holds floors, caps and nested caps by rank."""
    first, stop = 0, len(guess)
    while True:
        running = bounds[2, first - 1] if first else 0.0
        scale, worst, cut = _scale(guess, bounds, first, stop, bounds[2, stop - 1] - running), 1e-12, 0
        for rank in range(first, stop - 1):
            running += min(max(scale * guess[rank], bounds[0, rank]), bounds[1, rank])
            if running - bounds[2, rank] > worst:
                worst, cut = running - bounds[2, rank], rank + 1
        if not cut:
            return first, stop, scale
        first, stop = (first, cut) if chosen < cut else (cut, stop)


@entry_kernel
def log_products(
    entries: Entries, floors: Floats, caps: Floats, order: Ints, nested: Floats, weights: Floats, slopes: Floats
) -> Floats:
    """The log of each half's product of ratios.

    If `slopes` [3, cell, y or rank] has any cells, it gets the derivatives of Σ weights·logs in the three limits.
    """
    count = caps.shape[1]
    totals, guess, bounds = np.zeros(len(weights)), np.empty(count), np.empty((3, count))
    for entry in range(len(entries.cells)):
        half, cell, chosen = entries.halves[entry], entries.cells[entry], 0
        if weights[half] < 1e-9:
            continue
        for rank in range(count):
            y = order[cell, rank]
            guess[rank], chosen = entries.guesses[entry, y], rank if y == entries.choices[entry] else chosen
            bounds[0, rank], bounds[1, rank], bounds[2, rank] = floors[cell, y], caps[cell, y], nested[cell, rank]
        first, stop, scale = _block(guess, bounds, chosen)
        nearest = max(min(max(scale * guess[chosen], bounds[0, chosen]), bounds[1, chosen]), 1e-200)
        if abs(scale - 1) > ROUNDING or nearest != scale * guess[chosen]:
            totals[half] += entries.people[entry] * math.log(guess[chosen] / nearest)
        if slopes.shape[1] == 0:
            continue
        people = weights[half] * entries.people[entry]
        if nearest != scale * guess[chosen]:
            slopes[int(nearest < scale * guess[chosen]), cell, order[cell, chosen]] -= people / nearest
            continue
        # The ratio is 1/c, and c·(the free guesses) is what the pinned alternatives leave of the block's total.
        left = 0.0
        for rank in range(first, stop):
            left += scale * guess[rank] * (bounds[0, rank] <= scale * guess[rank] <= bounds[1, rank])
        for rank in range(first, stop):
            if not bounds[0, rank] <= scale * guess[rank] <= bounds[1, rank]:
                slopes[int(scale * guess[rank] > bounds[1, rank]), cell, order[cell, rank]] += people / left
        slopes[2, cell, stop - 1] -= people / left * (stop < count)
        slopes[2, cell, max(first - 1, 0)] += people / left * (first > 0)
    return totals
