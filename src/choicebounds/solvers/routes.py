"""Send each program to the chosen solver, and count what happened."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from choicebounds.arrays import Bools, Floats
from choicebounds.errors import InputError, suggest
from choicebounds.solvers import structured
from choicebounds.solvers.licence import require_mosek
from choicebounds.solvers.tolerances import MEMBERSHIP

SolverName = Literal["structured", "clarabel", "highs", "mosek"]
# Payoffs [e, y, v], prior [e, v] and type weights [e].
Primitives = tuple[Floats, Floats, Floats]


@dataclass
class Solver:
    """A solver by name. cvxpy takes a second to import, so it is loaded only when needed."""

    name: str = "structured"
    lends_cones: bool = False  # whether HiGHS may pass to Clarabel the programs that it cannot take
    programs: int = 0
    fallbacks: int = 0  # programs that the structured solver passed on to Clarabel

    def __post_init__(self) -> None:
        if self.name not in get_args(SolverName):
            raise InputError(f"There is no solver '{self.name}'. {suggest(self.name, get_args(SolverName))}")
        if self.name == "mosek":
            require_mosek()

    def _general(self) -> str:
        if self.name != "structured":
            return self.name
        self.fallbacks += 1
        return "clarabel"

    def support(self, primitives: Primitives, direction: Floats) -> float:
        """Largest direction·p over Q."""
        self.programs += 1
        # Probabilities sum to one, so every direction reduces to one in [0, 1].
        shift, spread = float(direction.min()), float(np.ptp(direction))
        if spread == 0:
            return shift
        direction = (direction - shift) / spread
        value = structured.support(*primitives, direction) if self.name == "structured" else None
        if value is None:
            from choicebounds.solvers import conic

            program = conic.support_program(conic.build_constraints(*primitives), direction)
            value = conic.solve(program, self._general())
        return shift + spread * min(max(value, 0.0), 1.0)

    def distance(
        self, primitives: Primitives, target: Floats, measured: Bools, sign: int = 1, enough: float = np.inf
    ) -> float:
        """Distance from the target to sign·Q over the measured alternatives, or a lower bound above `enough`."""
        if self.name == "highs" and not self.lends_cones:
            raise InputError("HiGHS solves linear programs only, and a distance is not one. Use 'clarabel'.")
        self.programs += 1
        value = None
        if self.name == "structured":
            value = structured.distance(*primitives, sign * target, measured, enough)
        if value is None:
            from choicebounds.solvers import conic

            program = conic.distance_program(conic.build_constraints(*primitives), target, measured, sign)
            value = conic.solve(program, "clarabel" if self.name == "highs" else self._general())
        return max(value, 0.0)

    def contains(self, primitives: Primitives, target: Floats) -> bool:
        """Whether (8) is feasible, to within MEMBERSHIP."""
        if self.name == "structured":
            return self.distance(primitives, target, np.ones(len(target), bool), enough=MEMBERSHIP) <= MEMBERSHIP
        from choicebounds.solvers import conic

        self.programs += 1
        program = conic.mismatch_program(conic.build_constraints(*primitives), target)
        return conic.solve(program, self.name) <= MEMBERSHIP
