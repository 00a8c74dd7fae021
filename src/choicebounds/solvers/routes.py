"""Send each program to the chosen solver, and count what happened."""

import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, cast, get_args

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import InputError, suggest
from choicebounds.solvers import polytopes
from choicebounds.solvers.licence import require_mosek
from choicebounds.solvers.polytopes import Polytopes
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.tolerances import MEMBERSHIP

SolverName = Literal["structured", "clarabel", "highs", "mosek"]
# Payoffs [e, y, v], prior [e, v] and type weights [e].
Primitives = tuple[Floats, Floats, Floats]
# A problem, and a point whose distance is wanted.
Case = tuple[Primitives | Polytopes, Floats]

# Programs in one call of the kernel.
BATCH = 8


class Tally(NamedTuple):
    programs: int = 0
    fallbacks: int = 0  # programs that the structured solver passed on to a general one

    @classmethod
    def of(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*tallies, strict=True)))


@dataclass
class Solver:
    """A solver by name."""

    name: str = "structured"
    lends_cones: bool = False  # whether HiGHS may pass to Clarabel the programs that it cannot take
    threads: int = 1  # for a batch of distances by the structured solver
    programs: int = 0
    fallbacks: int = 0

    def __post_init__(self) -> None:
        if self.name not in get_args(SolverName):
            raise InputError(f"There is no solver '{self.name}'. {suggest(self.name, get_args(SolverName))}")
        if self.name == "mosek":
            require_mosek()

    @property
    def tally(self) -> Tally:
        return Tally(self.programs, self.fallbacks)

    def _general(self, cone: bool = False) -> str:
        """The solver for a program that goes through cvxpy."""
        if self.name == "highs" and cone and not self.lends_cones:
            raise InputError("HiGHS solves linear programs only, and a distance is not one. Use 'clarabel'.")
        self.fallbacks += self.name == "structured"
        return "clarabel" if self.name == "structured" or (self.name == "highs" and cone) else self.name

    def support(self, problem: Primitives | Polytopes, direction: Floats) -> float:
        """Largest direction·p over Q."""
        self.programs += 1
        if isinstance(problem, Polytopes):
            return float(direction @ polytopes.extreme_point(problem, direction))
        shift, spread, direction = _normalised(direction)
        if spread == 0:
            return shift
        value = _structured().support(*_with_mass(problem), direction) if self.name == "structured" else np.nan
        if np.isnan(value):
            value = _conic().solve(_conic().support_program(_blocks(problem), direction), self._general())
        return shift + spread * min(max(value, 0.0), 1.0)

    def distance(
        self, problem: Primitives | Polytopes, target: Floats, measured: Bools, sign: int = 1, enough: float = np.inf
    ) -> float:
        """Distance from the target to sign·Q over the measured alternatives, or a lower bound above `enough`."""
        batch = [(problem, target)]
        return float(self._finish(batch, self._start(batch, measured, sign, enough)(), measured, sign)[0])

    def distances(self, cases: Iterable[Case], measured: Bools) -> Floats:
        """The same for many problems of one shape. Threads solve some batches while the caller builds the next."""
        cases, found = iter(cases), [np.empty(0)]
        waiting: deque[tuple[list[Case], Callable[[], Floats]]] = deque()
        with ThreadPoolExecutor(self.threads) as pool:
            while (batch := list(itertools.islice(cases, BATCH))) or waiting:
                if batch:
                    solve = self._start(batch, measured, 1, np.inf)
                    waiting.append((batch, pool.submit(solve).result if self.threads > 1 else solve))
                if not batch or len(waiting) > 2 * (self.threads - 1):
                    batch, solve = waiting.popleft()
                    found.append(self._finish(batch, solve(), measured, 1))
        return np.concatenate(found)

    def _start(self, batch: list[Case], measured: Bools, sign: int, enough: float) -> Callable[[], Floats]:
        """A call that any thread may make. It gives NaN for each program that needs a general solver."""
        self.programs += len(batch)
        problems, targets = [problem for problem, _ in batch], sign * np.array([target for _, target in batch])
        if self.name != "structured":
            return lambda: np.full(len(batch), np.nan)
        if isinstance(problems[0], Polytopes):
            pairs = zip(cast(list[Polytopes], problems), targets, strict=True)
            return lambda: np.array([polytopes.distance(*pair, measured, enough) for pair in pairs], float)
        payoffs, mass = map(np.array, zip(*map(_with_mass, cast(list[Primitives], problems)), strict=True))
        return functools.partial(_structured().distances, payoffs, mass, targets, measured, enough)

    def _finish(self, batch: list[Case], values: Floats, measured: Bools, sign: int) -> Floats:
        for row in np.flatnonzero(np.isnan(values)):
            program = _conic().distance_program(_blocks(batch[row][0]), batch[row][1], measured, sign)
            values[row] = max(_conic().solve(program, self._general(cone=True)), 0.0)
        return values

    def contains(self, problem: Primitives | Polytopes, target: Floats) -> bool:
        """Whether (8) is feasible, to within MEMBERSHIP."""
        if self.name == "structured":
            return self.distance(problem, target, np.ones(len(target), bool), enough=MEMBERSHIP) <= MEMBERSHIP
        self.programs += 1
        return bool(_conic().solve(_conic().mismatch_program(_blocks(problem), target), self.name) <= MEMBERSHIP)

    def best_value(self, program: Recommendations) -> float:
        """HiGHS stands in for Clarabel, which errs by up to 1e-5 where shares are matched on Q's boundary."""
        self.programs += 1
        value = _structured().best_value(program) if self.name == "structured" else np.nan
        if np.isnan(value):
            value = _conic().solve(
                _conic().recommendations_program(program), self._general().replace("clarabel", "highs")
            )
        return value

    def joint(self, primitives: Primitives, vector: Floats, measured: Bools | None) -> Floats:
        """P(e, y, v) that attains the distance from `vector` or, if nothing is measured, the support value."""
        self.programs += 1
        vector = _normalised(vector)[2] if measured is None else vector
        found: Floats | None = None
        if self.name == "structured":
            found = _structured().joint(*_with_mass(primitives), vector, measured)
        if found is None:
            found = _conic().optimal_joint(primitives, vector, measured, self._general(cone=measured is not None))
        return found


def _with_mass(primitives: Primitives) -> tuple[Floats, Floats]:
    payoffs, prior, type_weights = primitives
    return np.ascontiguousarray(payoffs), type_weights[:, None] * prior


def _normalised(direction: Floats) -> tuple[float, float, Floats]:
    """Probabilities sum to one, so every direction is a shift and a multiple of one in [0, 1]."""
    shift, spread = float(direction.min()), float(np.ptp(direction))
    return shift, spread, (direction - shift) / (spread or 1.0)


@functools.cache
def _structured() -> Any:
    """Numba is slow to import, and many jobs solve nothing."""
    from choicebounds.solvers import structured

    return structured


def _conic() -> Any:
    """cvxpy takes a second to import, so it is loaded only when needed."""
    from choicebounds.solvers import conic

    return conic


def _blocks(problem: Primitives | Polytopes) -> Any:
    if isinstance(problem, Polytopes):
        return _conic().polytope_constraints(problem)
    return _conic().build_constraints(*problem)
