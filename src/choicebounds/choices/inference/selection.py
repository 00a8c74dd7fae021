"""The bootstrap of the January 2020 text, which selects moments.

In numbers of people, direction b has the slack n_x·(h(b) − b·f) in a cell with frequencies f. A replicate's term is

    max over unit b of   b·A − C·h(b) − √n·B_n·1{slack > √n·κ_n},        or 0.

The indicator makes that no convex program, so b runs over a finite set: every set of alternatives and its opposite,
evenly spread directions, and the one in which the sample lies furthest outside Q. That is exact for two alternatives.
A cell that is too small for any direction to be slack keeps its term from (D.8).
"""

import functools
import itertools
import math

import numpy as np
from scipy.special import ndtri

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import PredictionSet

MOST_SETS, STEP = 8, 1e-4


def selection_constants(size: int) -> tuple[float, float]:
    """Andrews and Shi's κ_n and B_n."""
    log_size = math.log(max(size, 4))
    return math.sqrt(0.3 * log_size), math.sqrt(0.4 * log_size / math.log(log_size))


def selecting_cells(cells: Cells) -> Bools:
    """No two points of the simplex are more than √2 apart."""
    return np.asarray(cells.sizes * math.sqrt(2) > math.sqrt(cells.people) * selection_constants(cells.units.size)[0])


@functools.cache
def unit_directions(size: int) -> Floats:
    from scipy.stats import qmc  # Slow to import, and few studies select moments.

    if size <= 2:
        angles = np.linspace(0, 2 * np.pi, 2 if size == 1 else 72, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
    sets = np.array(list(itertools.product((0.0, 1.0), repeat=size))[1:]) if size <= MOST_SETS else np.eye(size)
    half = np.vstack([sets, ndtri(qmc.Sobol(size, rng=0).random(128 if size == 3 else 256))])
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.vstack([half, -half])


def selected_terms(allowed: PredictionSet, cells: Cells, cell: int, distance: float, changes: Floats) -> Floats:
    """One cell's term for each row A of `changes`. `distance` is the sample's, without the last alternative."""
    count, frequencies = changes.shape[1], cells.frequencies[cell]
    directions = unit_directions(count - 1)
    if distance > 0 and count > 2:
        # The distance rises fastest along the direction that attains it.
        moved = allowed.distances(frequencies + STEP * np.eye(count)[:-1], np.arange(count) < count - 1)
        directions = np.vstack([directions, (moved - distance) / (np.linalg.norm(moved - distance) + 1e-300)])
    supports = np.array([allowed.support(np.append(direction, 0.0)) for direction in directions])
    threshold, shift = math.sqrt(cells.people) * np.array(selection_constants(cells.units.size))
    slack = cells.sizes[cell] * (supports - directions @ frequencies[:-1]) > threshold
    gains = np.einsum("ry,by->rb", changes[:, :-1], directions) - changes.sum(axis=1, keepdims=True) * supports
    return np.asarray(np.maximum((gains - shift * slack).max(axis=1), 0))
