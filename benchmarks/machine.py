"""How well the kernel uses the machine: its cores, its vector instructions and its arithmetic."""

import functools
import os
import platform
import re
import sys
from typing import Any, cast

import numba
import numpy as np
from threadpoolctl import threadpool_limits
from timing import timed, verdict
from voting import ALTERNATIVES, grid_states, voting_cell, voting_sample

from choicebounds.choices.inference.paper import cell_distances
from choicebounds.solvers import structured
from choicebounds.solvers.routes import Solver
from choicebounds.solvers.structured import assembly, states
from choicebounds.solvers.structured.interior_point import solve_all

TWO_CORES, PACKED_SHARE = 1.8, 0.8
ROUNDS, CELLS = 7, 600
HOT_KERNELS = [
    states.fill_scores,
    states.add_row_sums,
    states.weigh,
    states.land,
    states.respond,
    assembly._add_products,
]


def two_cores() -> bool:
    if (os.cpu_count() or 1) < 2:
        print("Two cores: not measured, for this machine has one.")
        return True
    works = [
        functools.partial(cell_distances, *voting_sample(CELLS, 1, Solver(threads=k)), range(CELLS)) for k in (1, 2)
    ]
    times = np.array([[timed(work)[0] for work in works] for _ in range(ROUNDS)])
    gain = float(np.median(times[:, 0] / times[:, 1]))
    print(f"Two cores give {gain:.2f} times one. Target {TWO_CORES}: {verdict(gain >= TWO_CORES)}.")
    return gain >= TWO_CORES


def operations(count: int) -> int:
    """Of floating-point arithmetic, for one state of one type in one iteration, counted from the kernels' source."""
    rows, pairs, terms = count**2, count * (count - 1) // 2, count * (count + 1) // 2
    for_matrix = 2 * pairs * terms + pairs + terms + 6 * count
    landing, response = 3 * rows + 8 * count, 3 * rows + 27 * count
    return for_matrix + 2 * (landing + response)


def arguments(points: int) -> tuple[object, ...]:
    """Distances in cells whose parties are so close that no obedience row is dropped."""
    generator, measured = np.random.default_rng(0), np.arange(ALTERNATIVES) < ALTERNATIVES - 1
    cells = [voting_cell(generator, grid_states(points), spread=0.1) for _ in range(20)]
    payoffs, mass = np.array([cell[0] for cell in cells]), np.array([cell[1] * cell[2][:, None] for cell in cells])
    program = np.zeros((1, ALTERNATIVES, 1)), structured._all_rows(ALTERNATIVES), structured._groups(measured)
    targets = np.eye(ALTERNATIVES)[generator.integers(ALTERNATIVES, size=len(cells)), :-1].copy()
    return payoffs, mass, *program, targets, True, np.inf, structured.NO_JOINT


def arithmetic() -> None:
    """A large matrix product by BLAS stands for the limit."""
    square = np.ones((1500, 1500))
    limit = 2 * len(square) ** 3 / min(timed(lambda: square @ square)[0] for _ in range(5)) / 1e9
    print(f"BLAS reaches {limit:.0f} GFLOP/s. The kernel, and its share of that:")
    for points in (3, 4, 7):
        given: Any = arguments(points)
        seconds, (_, iterations) = min(
            (timed(functools.partial(solve_all, *given)) for _ in range(3)), key=lambda run: run[0]
        )
        speed = operations(ALTERNATIVES) * given[1][0].size * iterations.sum() / seconds / 1e9
        print(f"{points**5:,} states: {iterations.mean():.0f} iterations, {speed:.1f} GFLOP/s, {speed / limit:.0%}.")


def vector_instructions() -> bool:
    """Code from Numba's cache cannot be read, so this compiles the solver again."""
    if platform.machine() not in ("x86_64", "AMD64"):
        print("Vector instructions: not counted, for only x86 code is read.")
        return True
    again = numba.njit(error_model="numpy")(cast(Any, solve_all).py_func)
    print(f"Compiling takes {timed(lambda: again(*arguments(3)))[0]:.0f} s.")
    shares = []
    for kernel in cast(list[Any], HOT_KERNELS):
        code = "".join(kernel.inspect_asm().values())
        kinds = re.findall(r"^\s+v?(?:fn?m(?:add|sub)\d+|add|sub|mul|div|max|min)([ps])d\s.*?([xyz])mm", code, re.M)
        # A packed instruction works on 2, 4 or 8 numbers.
        packed = sum(2 << "xyz".index(register) for kind, register in kinds if kind == "p")
        shares.append(packed / (packed + sum(kind == "s" for kind, _ in kinds)))
        print(f"  {kernel.__name__}: {shares[-1]:.0%} of the arithmetic in its code is packed.")
    print(f"Target {PACKED_SHARE:.0%}: {verdict(min(shares) >= PACKED_SHARE)}.")
    return min(shares) >= PACKED_SHARE


if __name__ == "__main__":
    with threadpool_limits(1):
        passed = [vector_instructions(), two_cores()]
        arithmetic()
    sys.exit(0 if all(passed) else 1)
