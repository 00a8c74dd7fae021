"""The p* that minimises KL(q ‖ p) within a cell's limits, and the ratios q/p*.

Without the nested caps, p* = clip(c·q, floor, cap), with c set so that it sums to one. The nested cap that this
breaks by most binds at the optimum, and splits the alternatives into two *blocks*, each with a known total and a c of
its own. Only the block that holds a person's choice is followed.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import entry_kernel, kernel
from choicebounds.solvers.lanes import BLOCK, filled, larger, largest, load, smaller, store, where_positive

ROUNDING = 1e-13
# The workspace holds these for each rank, and a lane for each entry.
GUESS, FLOOR, CAP, NESTED = range(4)
# What is known of each entry's block: its c, its ranks, the mass below it and up to its end, and the chosen rank.
SCALE, FIRST, STOP, BASE, TOP, CHOSEN = range(6)


class Entries(NamedTuple):
    """Who chose what in each held-out half, sorted by cell, with the other half's forecast there."""

    halves: Ints
    cells: Ints
    choices: Ints
    people: Ints
    guesses: Floats  # [entry, y]


@kernel
def _scale(work: Floats, blocks: Floats, at: int) -> None:
    """Bitran and Hax's method: each pass pins the floors or the caps that the last c broke."""
    total = load(blocks, (TOP, at)) - load(blocks, (BASE, at))
    low, high, scale, going = filled(0.0), filled(1e300), filled(0.0), filled(1.0)
    for _ in range(len(work) + 1):
        pinned = free = reached = filled(0.0)
        for rank in range(len(work)):
            guess, floor, cap = load(work, (rank, GUESS)), load(work, (rank, FLOOR)), load(work, (rank, CAP))
            uncapped, unfloored = cap - low * guess, high * guess - floor
            pinned += where_positive(uncapped, where_positive(unfloored, 0.0, floor), cap)
            free += where_positive(smaller(uncapped, unfloored), guess, 0.0)
        scale = where_positive(
            going, where_positive(free, smaller(larger((total - pinned) / free, low), high), low), scale
        )
        for rank in range(len(work)):
            reached += smaller(
                larger(scale * load(work, (rank, GUESS)), load(work, (rank, FLOOR))), load(work, (rank, CAP))
            )
        going = smaller(smaller(going, free), larger(total - reached, reached - total) - ROUNDING * total)
        if largest(going) <= 0:
            break
        low, high = where_positive(total - reached, scale, low), where_positive(total - reached, high, scale)
    store(blocks, (SCALE, at), scale)


@kernel
def _cut(work: Floats, blocks: Floats, at: int) -> bool:
    """Split each block at the nested cap that it breaks most, and empty the ranks that it loses. False if none does."""
    scale, running = load(blocks, (SCALE, at)), load(blocks, (BASE, at))
    worst, cut, level = filled(1e-12), filled(0.0), filled(0.0)
    for rank in range(len(work) - 1):
        running += smaller(
            larger(scale * load(work, (rank, GUESS)), load(work, (rank, FLOOR))), load(work, (rank, CAP))
        )
        nested = load(work, (rank, NESTED))
        worse, worst = running - nested - worst, larger(running - nested, worst)
        cut, level = where_positive(worse, rank + 1.0, cut), where_positive(worse, nested, level)
    if largest(cut) == 0:
        return False
    below = cut - load(blocks, (CHOSEN, at))
    above = smaller(cut, 1.0 - below)
    first, stop = (
        where_positive(above, cut, load(blocks, (FIRST, at))),
        where_positive(below, cut, load(blocks, (STOP, at))),
    )
    store(blocks, (FIRST, at), first)
    store(blocks, (STOP, at), stop)
    store(blocks, (BASE, at), where_positive(above, level, load(blocks, (BASE, at))))
    store(blocks, (TOP, at), where_positive(below, level, load(blocks, (TOP, at))))
    for rank in range(len(work)):
        within = smaller(rank + 1.0 - first, stop - rank)
        for row in range(NESTED):
            store(work, (rank, row), where_positive(within, load(work, (rank, row)), 0.0))
        store(
            work,
            (rank, NESTED),
            where_positive(smaller(within, stop - (rank + 1.0)), load(work, (rank, NESTED)), 1e300),
        )
    return True


@entry_kernel
def find_blocks(entries: Entries, floors: Floats, caps: Floats, order: Ints, nested: Floats) -> Floats:
    """The block that holds each entry's choice."""
    size, count = entries.guesses.shape
    work, blocks = np.empty((count, 4, BLOCK)), np.empty((6, size + BLOCK))
    for at in range(0, size, BLOCK):
        for lane in range(BLOCK):
            entry, chosen = min(at + lane, size - 1), 0
            cell, choice = entries.cells[entry], entries.choices[entry]
            for rank in range(count):
                y = np.uint64(order[cell, rank])
                work[rank, GUESS, lane], work[rank, NESTED, lane] = entries.guesses[entry, y], nested[cell, rank]
                work[rank, FLOOR, lane], work[rank, CAP, lane] = floors[cell, y], caps[cell, y]
                chosen += rank * (order[cell, rank] == choice)
            blocks[CHOSEN, at + lane] = chosen
        store(blocks, (FIRST, at), filled(0.0))
        store(blocks, (STOP, at), filled(1.0 * count))
        store(blocks, (BASE, at), filled(0.0))
        store(blocks, (TOP, at), load(work, (count - 1, NESTED)))
        _scale(work, blocks, at)
        while _cut(work, blocks, at):
            _scale(work, blocks, at)
    return blocks


@entry_kernel
def entry_ratios(entries: Entries, blocks: Floats, floors: Floats, caps: Floats) -> Floats:
    """q/p* at each entry's choice."""
    ratios = np.ones(len(entries.cells))
    for entry in range(len(entries.cells)):
        cell, y, scale = entries.cells[entry], entries.choices[entry], blocks[SCALE, entry]
        guess = entries.guesses[entry, y]
        nearest = max(min(max(scale * guess, floors[cell, y]), caps[cell, y]), 1e-200)
        if abs(scale - 1) > ROUNDING or nearest != scale * guess:
            ratios[entry] = guess / nearest
    return ratios


@kernel
def _add_scale_slopes(
    entries: Entries,
    entry: int,
    blocks: Floats,
    floors: Floats,
    caps: Floats,
    order: Ints,
    weight: float,
    slopes: Floats,
) -> None:
    """Of log(1/c). c·(the free guesses) is what the pinned alternatives leave of the block's total."""
    cell, scale, count = entries.cells[entry], blocks[SCALE, entry], caps.shape[1]
    first, stop, left = int(blocks[FIRST, entry]), int(blocks[STOP, entry]), 0.0
    for rank in range(first, stop):
        y = order[cell, rank]
        wanted = scale * entries.guesses[entry, y]
        left += wanted * ((floors[cell, y] <= wanted) & (wanted <= caps[cell, y]))
    if left <= 0:
        return
    for rank in range(first, stop):
        y = order[cell, rank]
        wanted = scale * entries.guesses[entry, y]
        slopes[0, cell, y] += weight / left * (wanted < floors[cell, y])
        slopes[1, cell, y] += weight / left * (wanted > caps[cell, y])
    slopes[2, cell, stop - 1] -= weight / left * (stop < count)
    slopes[2, cell, max(first - 1, 0)] += weight / left * (first > 0)


@entry_kernel
def ratio_slopes(
    entries: Entries, blocks: Floats, floors: Floats, caps: Floats, order: Ints, weights: Floats
) -> Floats:
    """The derivatives [3, cell, y or rank] of Σ weights·log(`entry_ratios`) in the floors, caps and nested caps."""
    slopes = np.zeros((3, *caps.shape))
    for entry in range(len(entries.cells)):
        if weights[entry] == 0:
            continue
        cell, y = entries.cells[entry], entries.choices[entry]
        wanted = blocks[SCALE, entry] * entries.guesses[entry, y]
        nearest = max(min(max(wanted, floors[cell, y]), caps[cell, y]), 1e-200)
        if nearest != wanted:
            slopes[int(nearest < wanted), cell, y] -= weights[entry] / nearest
        else:
            _add_scale_slopes(entries, entry, blocks, floors, caps, order, weights[entry], slopes)
    return slopes


def top_blocks(entries: Entries, blocks: Floats, floors: Floats, caps: Floats, order: Ints, nested: Floats) -> Floats:
    """The block of the highest rank, whose c is the greatest. Most choices lie in it already."""
    rows, tops = np.flatnonzero(blocks[STOP, : len(entries.cells)] < caps.shape[1]), blocks.copy()
    if len(rows):
        cells = entries.cells[rows]
        others = Entries(entries.halves[rows], cells, order[cells, -1], entries.people[rows], entries.guesses[rows])
        tops[:, rows] = find_blocks(others, floors, caps, order, nested)[:, : len(rows)]
    return tops


@entry_kernel
def least_ratios(entries: Entries, tops: Floats, floors: Floats) -> tuple[Floats, Ints]:
    """A lower bound on q/p* at any choice: 1/c of the top block, or else that of a floor. Also whose floor, or -1."""
    least, raised = np.empty(len(entries.cells)), np.full(len(entries.cells), -1)
    for entry in range(len(entries.cells)):
        cell, most = entries.cells[entry], max(tops[SCALE, entry], 1.0)
        for y in range(floors.shape[1]):
            if floors[cell, y] > most * entries.guesses[entry, y] > 0:
                most, raised[entry] = floors[cell, y] / entries.guesses[entry, y], y
        least[entry] = 1 / most
    return least, raised


@entry_kernel
def add_least_slopes(
    entries: Entries,
    tops: Floats,
    raised: Ints,
    floors: Floats,
    caps: Floats,
    order: Ints,
    weights: Floats,
    slopes: Floats,
) -> None:
    """Those of Σ weights·log(`least_ratios`)."""
    for entry in range(len(entries.cells)):
        cell, y = entries.cells[entry], raised[entry]
        if weights[entry] != 0 and y >= 0:
            slopes[0, cell, y] -= weights[entry] / floors[cell, y]
        elif weights[entry] != 0 and tops[SCALE, entry] > 1 + ROUNDING:
            _add_scale_slopes(entries, entry, tops, floors, caps, order, weights[entry], slopes)
