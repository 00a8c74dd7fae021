"""What a model predicts if at least a share α of each cell is fully informed: α·p + (1 − α)·Q.

p holds the choice probabilities under complete information. It lies in Q, so the sets shrink as α grows.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.models.base import Model, PredictionSet, PredictionSets, Resolution
from choicebounds.solvers.routes import Solver
from choicebounds.solvers.tolerances import MEMBERSHIP


@dataclass(frozen=True)
class PartlyInformed:
    rest: PredictionSet
    informed: Floats  # p
    share: float

    def _of_the_rest(self, targets: Floats, sign: int = 1) -> Floats:
        return (targets - sign * self.share * self.informed) / (1 - self.share)

    def support(self, direction: Floats) -> float:
        rest = self.rest.support(direction) if self.share < 1 else 0.0
        return self.share * float(direction @ self.informed) + (1 - self.share) * rest

    def extreme_point(self, direction: Floats) -> Floats:
        rest = self.rest.extreme_point(direction) if self.share < 1 else 0.0
        return self.share * self.informed + (1 - self.share) * rest

    def contains(self, target: Floats) -> bool:
        return not self.distances(target[None], np.ones(len(target), bool))[0]

    def distances(self, targets: Floats, measured: Bools) -> Floats:
        return self.joined_distances([(self, targets)], measured)

    def joined_distances(self, pairs: Iterable[tuple[Self, Floats]], measured: Bools) -> Floats:
        if self.share < 1:
            rests = ((allowed.rest, allowed._of_the_rest(targets)) for allowed, targets in pairs)
            distances = (1 - self.share) * self.rest.joined_distances(rests, measured)
        else:
            gaps = np.concatenate([targets - allowed.informed for allowed, targets in pairs])
            distances = np.linalg.norm(gaps[:, measured], axis=1)
        return np.where(distances > MEMBERSHIP, distances, 0.0)

    def audit_distance(self, target: Floats, measured: Bools, sign: int) -> float:
        if self.share < 1:
            return (1 - self.share) * self.rest.audit_distance(self._of_the_rest(target, sign), measured, sign)
        return float(np.linalg.norm((target - sign * self.informed)[measured]))


def with_informed(model: Model, resolution: Resolution, sets: PredictionSets, share: float) -> PredictionSets:
    def mixed(theta: Floats, covariates: Floats) -> PredictionSet:
        informed = model.choice_probabilities(theta, covariates[None], "complete", resolution)[0]
        return PartlyInformed(sets(theta, covariates), informed, share)

    return mixed if share else sets


@dataclass(frozen=True)
class Programs:
    """How a study's programs are posed and solved, at one informed share."""

    model: Model
    resolution: Resolution
    solver: str = "structured"
    share: float = 0.0

    def open(self, threads: int = 1) -> tuple[PredictionSets, Solver]:
        """The prediction sets, and the solver that counts their programs."""
        solver = Solver(self.solver, lends_cones=True, threads=threads)
        sets = self.model.prediction_sets(self.resolution, solver)
        return with_informed(self.model, self.resolution, sets, self.share), solver
