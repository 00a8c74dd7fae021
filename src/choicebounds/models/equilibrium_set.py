"""The prediction set of a model with finitely many types and states."""

from dataclasses import dataclass

import numpy as np

from choicebounds.arrays import Bools, Floats
from choicebounds.solvers.polytopes import Polytopes, extreme_point
from choicebounds.solvers.routes import Primitives, Solver
from choicebounds.solvers.tolerances import MEMBERSHIP, TIE

PAYOFF_STEP = 2.0**-30


def additive_payoffs(known: Floats, states: Floats) -> Floats:
    """known [e, y] plus states [..., y, v]. Q jumps at a tie, so sums are rounded, lest arithmetic break one."""
    return np.asarray(np.rint((known[:, :, None] + states) / PAYOFF_STEP) * PAYOFF_STEP)


@dataclass(frozen=True)
class EquilibriumSet:
    """The choice probabilities of all 1BCEs. Unlike ChoiceProblem, it trusts its input and takes shortcuts."""

    primitives: Primitives | Polytopes
    solver: Solver

    def support(self, direction: Floats) -> float:
        return self.solver.support(self.primitives, direction)

    def extreme_point(self, direction: Floats) -> Floats:
        if isinstance(self.primitives, Polytopes):
            return extreme_point(self.primitives, direction)
        return np.asarray(self.solver.joint(self.primitives, direction, None).sum(axis=(0, 2)))

    def contains(self, target: Floats) -> bool:
        return self.solver.contains(self.primitives, target)

    def audit_distance(self, target: Floats, measured: Bools, sign: int) -> float:
        return self.solver.distance(self.primitives, target, measured, sign)

    def distances(self, targets: Floats, measured: Bools) -> Floats:
        distances = np.zeros(len(targets))
        open_rows = np.flatnonzero(~self.unanimous_when_uninformed(targets))
        if len(open_rows) and len(measured) == 2 and measured.sum() == 1:
            # With one coordinate Q is an interval, which two programs give for all targets.
            unit, shares = measured.astype(float), targets[:, measured].ravel()
            distances = np.maximum(shares - self.support(unit), -self.support(-unit) - shares)
        else:
            for row in open_rows:
                distances[row] = self.solver.distance(self.primitives, targets[row], measured)
        # Solver noise must not make a statistic positive, for its critical value may be zero.
        return np.where(distances > MEMBERSHIP, distances, 0.0)

    def unanimous_when_uninformed(self, targets: Floats) -> Bools:
        """Which targets put all mass on an alternative that every type likes best under her prior."""
        if isinstance(self.primitives, Polytopes):
            return np.zeros(len(targets), bool)
        payoffs, prior, _ = self.primitives
        unanimous = (targets.max(axis=1) == 1) & (np.count_nonzero(targets, axis=1) == 1)
        if unanimous.any():
            expected = np.einsum("eyv,ev->ey", payoffs, prior)
            rounding = TIE * np.einsum("eyv,ev->ey", np.abs(payoffs), prior).max(axis=1, keepdims=True)
            always_best = (expected >= expected.max(axis=1, keepdims=True) - rounding).all(axis=0)
            unanimous &= always_best[targets.argmax(axis=1)]
        return np.asarray(unanimous)
