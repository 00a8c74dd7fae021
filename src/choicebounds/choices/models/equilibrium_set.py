"""The prediction set of a model with finitely many types and states."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.solvers.polytopes import Polytopes, extreme_point
from choicebounds.solvers.routes import Case, Primitives, Solver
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
        return self.joined_distances([(self, targets)], measured)

    def joined_distances(self, pairs: Iterable[tuple[Self, Floats]], measured: Bools) -> Floats:
        settled = []

        def programs() -> Iterator[Case]:
            for allowed, targets in pairs:
                settled.append(allowed._shortcuts(targets, measured))
                yield from ((allowed.primitives, target) for target in targets[np.isnan(settled[-1])])

        solved, distances = self.solver.distances(programs(), measured), np.concatenate(settled)
        distances[np.isnan(distances)] = solved
        # Solver noise must not make a statistic positive, for its critical value may be zero.
        return np.where(distances > MEMBERSHIP, distances, 0.0)

    def _shortcuts(self, targets: Floats, measured: Bools) -> Floats:
        """The distances that need no program of their own, and NaN for the others."""
        inside = self.unanimous_when_uninformed(targets)
        if len(measured) == 2 and measured.sum() == 1 and not inside.all():
            # With one coordinate Q is an interval, which two programs give for all targets.
            unit, shares = measured.astype(float), targets[:, measured].ravel()
            return np.maximum(shares - self.support(unit), -self.support(-unit) - shares)
        return np.where(inside, 0.0, np.nan)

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
