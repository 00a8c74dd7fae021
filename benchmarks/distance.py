"""Time one distance by the structured solver and by cvxpy with Clarabel, on the same voting cells.

Run with `make bench`. Both times include building the problem. The run fails if the answers disagree, or if
the speed ratio misses its target.
"""

import itertools
import sys
import time

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from choicebounds import ChoiceProblem
from choicebounds.arrays import Floats
from choicebounds.solvers.routes import Solver
from choicebounds.solvers.tolerances import AGREEMENT

TARGET_RATIO = 25
CELLS = 20
ALTERNATIVES, TYPES, POINTS = 6, 5, 3


def bin_means(count: int) -> Floats:
    """Means of a standard normal within equally likely bins."""
    return np.asarray(-count * np.diff(stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, count + 1)))))


def voting_payoffs(generator: np.random.Generator) -> Floats:
    """Abstention, then parties with payoff known + ε/2 + V."""
    states = np.array(list(itertools.product(bin_means(POINTS), repeat=ALTERNATIVES - 1))).T
    known = generator.normal(-0.3, 0.6, ALTERNATIVES - 1)
    payoffs = np.zeros((TYPES, ALTERNATIVES, states.shape[1]))
    payoffs[:, 1:] = known[:, None] + bin_means(TYPES)[:, None, None] / 2 + states
    return payoffs


def timed_distance(payoffs: Floats, target: Floats, solver: Solver) -> tuple[float, float]:
    prior = np.full(payoffs.shape[2], 1 / payoffs.shape[2])
    start = time.perf_counter()
    distance = ChoiceProblem(payoffs, prior).distance(target, omit=-1, solver=solver)
    return time.perf_counter() - start, distance


def main() -> int:
    generator = np.random.default_rng(0)
    ours, baseline = Solver("structured"), Solver("clarabel")
    for solver in (ours, baseline):  # Leave compilation and imports out of the times.
        timed_distance(voting_payoffs(generator), np.eye(ALTERNATIVES)[0], solver)
    targets = {
        "one voter": np.eye(ALTERNATIVES)[generator.integers(ALTERNATIVES, size=CELLS)],
        "vote shares": generator.dirichlet(np.ones(ALTERNATIVES), CELLS),
    }
    print(f"{ALTERNATIVES} alternatives, {TYPES} types, {POINTS ** (ALTERNATIVES - 1)} states, {CELLS} cells a row")
    print(f"{'data':<12}{'structured':>12}{'Clarabel':>12}{'ratio':>8}{'largest difference':>20}")
    passed = True
    for name, rows in targets.items():
        cells = [(voting_payoffs(generator), target) for target in rows]
        fast, slow = (np.array([timed_distance(*cell, solver) for cell in cells]) for solver in (ours, baseline))
        ratio, difference = slow[:, 0].sum() / fast[:, 0].sum(), np.abs(fast[:, 1] - slow[:, 1]).max()
        times = "".join(f"{1000 * run[:, 0].mean():>9.1f} ms" for run in (fast, slow))
        print(f"{name:<12}{times}{ratio:>8.1f}{difference:>20.1e}")
        passed &= bool(ratio >= TARGET_RATIO and difference <= AGREEMENT)
    print(f"Fallbacks: {ours.fallbacks}. Target of {TARGET_RATIO} times: {'met' if passed else 'MISSED'}.")
    return 0 if passed else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
