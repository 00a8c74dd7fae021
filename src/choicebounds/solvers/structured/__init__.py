"""The structured solver: an interior-point method for programs over recommendations, which works one type at a time.

Each answer is proved by a bound from each side. NaN means that the two stayed too far apart.
"""

import functools
import itertools
from pathlib import Path
from typing import Any, cast

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.structured.interior_point import solve_all

NO_JOINT = np.zeros((0, 0, 0))


@functools.cache
def _all_rows(count: int) -> Ints:
    """(8): each alternative is recommended, and must be as good as each other."""
    return np.array([(y, y, k) for y, k in itertools.permutations(range(count), 2)], np.int64).reshape(-1, 3)


@functools.lru_cache(1024)
def _descending_rows(direction: tuple[float, ...]) -> tuple[Floats, Ints]:
    """The values and rows for a support value.

    Anyone who would rather take an alternative of no less value may do so. So only rows against lower values count,
    and the lowest alternatives, which have none, become one.
    """
    kept = [y for y, value in enumerate(direction) if value > min(direction)]
    rows = [(a, y, k) for a, y in enumerate(kept) for k, value in enumerate(direction) if value < direction[y]]
    values = np.array([*(direction[y] for y in kept), min(direction)])
    return values.reshape(1, -1, 1), np.array(rows, np.int64).reshape(-1, 3)


def _groups(measured: Bools) -> Ints:
    return np.where(measured, np.cumsum(measured) - 1, -1)


def best_value(program: Recommendations) -> float:
    """The optimum of a program over recommendations. Any error is upwards."""
    payoffs, mass, values, rows, groups, shares = program
    found = solve_all(payoffs[None], mass[None], values, rows, groups, shares[None], False, np.inf, NO_JOINT)
    return float(found[0][0])


def support(payoffs: Floats, mass: Floats, direction: Floats) -> float:
    """Largest direction·p over Q, for a direction with entries in [0, 1]."""
    values, rows = _descending_rows(tuple(direction.tolist()))
    return best_value(Recommendations(payoffs, mass, values, rows, np.full(values.shape[1], -1), np.empty(0)))


def distances(payoffs: Floats, mass: Floats, targets: Floats, measured: Bools, enough: float) -> Floats:
    """The distance from each target to its cell's Q, over the measured alternatives. Any error is downwards.

    A point of Q thus gets exactly zero. Once a distance is proved to exceed `enough`, a lower bound above that is
    returned. Payoffs and mass have a first axis of cells.
    """
    count, points = len(measured), np.ascontiguousarray(targets[:, measured])
    program = np.zeros((1, count, 1)), _all_rows(count), _groups(measured)
    found, _ = solve_all(payoffs, mass, *program, points, True, enough, NO_JOINT)
    return np.where(found <= 1e-14, 0.0, found)


def joint(payoffs: Floats, mass: Floats, vector: Floats, measured: Bools | None) -> Floats | None:
    """P(e, y, v) that attains the distance from `vector` or, if nothing is measured, the support in its direction."""
    nearest, found = measured is not None, np.zeros(payoffs.shape)
    chosen = np.zeros(len(vector), bool) if measured is None else measured
    program = (vector * (not nearest)).reshape(1, -1, 1), _all_rows(len(vector)), _groups(chosen)
    answers, _ = solve_all(payoffs[None], mass[None], *program, vector[None, chosen], nearest, np.inf, found)
    if np.isnan(answers[0]):
        return None
    return found if nearest else found * mass.sum(axis=1)[:, None, None]


def is_compiled() -> bool:
    """Whether an earlier process has left the solver's code on disk."""
    kernel = cast(Any, solve_all)
    return any(Path(kernel.stats.cache_path).glob(f"*{kernel.py_func.__qualname__}*.nbc"))
