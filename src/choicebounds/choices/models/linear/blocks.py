"""The layout that the Gaussian kernels work in: a row for each alternative, and whole blocks of cells along it."""

import functools

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import entry_kernel
from choicebounds.solvers.lanes import BLOCK, filled, load, store, where_positive


@functools.cache
def quadrature(count: int) -> Floats:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


@entry_kernel
def _rank(known: Floats, outside: int, order: Ints) -> None:
    """An alternative's rank is the number that lie below it. Of equals, the first is lowest."""
    cells, count = known.shape
    rows, ranks = np.zeros((count, BLOCK)), np.empty((count, BLOCK))
    for first in range(0, cells, BLOCK):
        for lane in range(min(BLOCK, cells - first)):
            for y in range(count):
                rows[y, lane] = np.inf if y == outside else known[first + lane, y]
        for y in range(count):
            rank = filled(0.0)
            for other in range(y):
                rank += where_positive(load(rows, (other,)) - load(rows, (y,)), 0.0, 1.0)
            for other in range(y + 1, count):
                rank += where_positive(load(rows, (y,)) - load(rows, (other,)), 1.0, 0.0)
            store(ranks, (y,), rank)
        for lane in range(min(BLOCK, cells - first)):
            for y in range(count):
                order[first + lane, np.uint32(ranks[y, lane])] = y


def ranks_of(known: Floats, outside: int | None) -> Ints:
    """The alternatives [cell, rank] by known payoff, with the outside option last."""
    order = np.zeros(known.shape, np.int64)
    _rank(np.ascontiguousarray(known, float), -1 if outside is None else outside, order)
    return order


@entry_kernel
def _gather(values: Floats, order: Ints, scale: float, rows: Floats) -> None:
    for cell in range(len(values)):
        for rank in range(len(rows)):
            rows[rank, cell] = scale * values[cell, order[cell, rank]]


@entry_kernel
def _scatter(rows: Floats, order: Ints, scale: float, values: Floats) -> None:
    for cell in range(len(values)):
        for rank in range(len(rows)):
            values[cell, order[cell, rank]] = scale * rows[rank, cell]


def to_rows(values: Floats, order: Ints, count: int, scale: float = 1.0) -> Floats:
    """From [cell, y] to [rank, cell], for the first `count` ranks."""
    rows = np.zeros((count, -(-len(values) // BLOCK) * BLOCK))
    _gather(np.ascontiguousarray(values, float), order, scale, rows)
    return rows


def from_rows(rows: Floats, order: Ints, scale: float = 1.0) -> Floats:
    """Back to [cell, y]. A rank that has no row gets zero."""
    values = np.zeros(order.shape)
    _scatter(rows, order, scale, values)
    return values
