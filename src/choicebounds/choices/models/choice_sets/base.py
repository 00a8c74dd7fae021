"""What the models of unobserved choice sets share (Barseghyan, Coughlin, Molinari and Teitelbaum 2021).

A person takes her best from an unobserved set of at least κ alternatives, so her choice lies in D*_κ, her |D| − κ + 1
best. With ties, (S1.1) puts y in D*_κ if at most |D| − κ alternatives are strictly better. The prediction set is

    Q = {p: p(K) ≤ P(D*_κ meets K) for every K},        with support function        h(b) = E[max of b over D*_κ],

by (S1.5). If a share π sees at least q alternatives, whatever their tastes, Q = (1 − π)·Q_κ + π·Q_q.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.abilities import LIMIT_STEP
from choicebounds.choices.models.base import Model, PredictionSet, PredictionSets, Resolution, SetCaps, SetLimits
from choicebounds.choices.models.choice_sets.subsets import as_codes, subsets, sufficient_sets
from choicebounds.choices.models.equilibrium_set import EquilibriumSet
from choicebounds.solvers.polytopes import Polytopes
from choicebounds.solvers.routes import Solver

LARGER_SHARE = "larger_share"


class Realisations(NamedTuple):
    members: Bools  # [r, y] the values that D* can take, which do not depend on θ
    masses: Floats  # [cell, r]


@dataclass(frozen=True)
class ChoiceSetModel(Model):
    """With a `larger_set` q, the share π is one more parameter, the last."""

    limit_step: ClassVar[float] = LIMIT_STEP
    alternatives: Sequence[str]
    smallest_set: int
    larger_set: int | None

    @property
    @abstractmethod
    def tastes(self) -> list[str]:
        """The parameters of utility."""

    @abstractmethod
    def best_sets(self, theta: Floats, covariates: Floats, size: int) -> Realisations:
        """The distribution of D* for choice sets of at least this size."""

    @abstractmethod
    def menu_choices(self, theta: Floats, covariates: Floats, menus: Bools, weights: Floats) -> Floats:
        """P(y | x) if each menu [menu, y] is seen with this probability, whatever the tastes. Ties split evenly."""

    @abstractmethod
    def worst_choices(self, theta: Floats, covariates: Floats) -> Floats:
        """P(y | x) if everyone sees only her κ worst, and so takes the last of D*."""

    @abstractmethod
    def fitting_box(self, cells: Cells) -> Box:
        """Where point estimates are sought. Its anchors are the starts."""

    @property
    def parameters(self) -> list[str]:
        return [*self.tastes, LARGER_SHARE] if self.larger_set else self.tastes

    @functools.cached_property
    def menus(self) -> Bools:
        """Every choice set [menu, y] that the model allows."""
        return subsets(len(self.alternatives), self.smallest_set, len(self.alternatives))

    @property
    def signals(self) -> list[str]:
        names = np.array(self.alternatives)
        return ["complete", "uniform", "worst", *("+".join(names[menu]) for menu in self.menus)]

    def notes(self) -> list[str]:
        count = len(self.alternatives)
        if self.smallest_set == count:
            return ["Everyone is assumed to see every alternative."]
        return [
            f"Everyone is assumed to see at least {self.smallest_set} of the {count} alternatives. Data can show that "
            "this is too many, but never that it is too few."
        ]

    def realisations(self, theta: Floats, covariates: Floats, share: float = 0.0) -> Realisations:
        """Of D*, where an informed `share` sees everything."""
        sizes = [(self.smallest_set, 1 - share)]
        if self.larger_set:
            sizes = [(self.smallest_set, (1 - share) * (1 - theta[-1])), (self.larger_set, (1 - share) * theta[-1])]
        sizes += [(len(self.alternatives), share)] if share else []
        parts = [self.best_sets(theta, covariates, size) for size, _ in sizes]
        if len(parts) == 1:
            return parts[0]
        masses = [weight * part.masses for (_, weight), part in zip(sizes, parts, strict=True)]
        return Realisations(np.vstack([part.members for part in parts]), np.hstack(masses))

    def set_limits(self, theta: Floats, covariates: Floats, share: float) -> SetLimits:
        members, masses = self.realisations(theta, covariates, share)
        tested = sufficient_sets(members)
        return SetLimits(tested, np.clip(masses @ (members @ tested.T).astype(float), 0, 1))

    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        return self.set_caps(theta, covariates).single

    def set_caps(self, theta: Floats, covariates: Floats) -> SetCaps:
        members, masses = self.realisations(theta, covariates)
        single = np.clip(masses @ members.astype(float), 1e-200, 1)
        order, nested = single.argsort(axis=1, kind="stable"), np.ones(single.shape)
        meets = (1 << order).cumsum(axis=1)[:, 1:-1, None] & as_codes(members) > 0
        nested[:, 1:-1] = np.einsum("cr,ckr->ck", masses, meets).clip(1e-200, 1)
        return SetCaps(single, order, nested)

    def prediction_sets(self, resolution: Resolution, solver: Solver) -> PredictionSets:
        def prediction_set(theta: Floats, covariates: Floats) -> PredictionSet:
            members, masses = self.realisations(theta, covariates[None])
            # Each realisation gives the face of the simplex on its members. Its first stands in for the others.
            corners = np.where(members, np.arange(members.shape[1]), members.argmax(axis=1)[:, None])
            return EquilibriumSet(Polytopes(np.eye(members.shape[1])[corners], masses[0]), solver)

        return prediction_set

    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        if signal == "worst":
            return self.worst_choices(theta, covariates)
        if signal == "uniform":
            menus = self.menus[self.menus.sum(axis=1) == self.smallest_set]
        else:
            menus = self.menus[[-1 if signal == "complete" else self.signals.index(signal) - 3]]
        return self.menu_choices(theta, covariates, menus, np.full(len(menus), 1 / len(menus)))

    def exact_sets(self, solver: Solver) -> PredictionSets:
        return self.prediction_sets(Resolution(), solver)

    def resolve(self, resolution: Resolution) -> Resolution:
        return Resolution()

    def program_shape(self, resolution: Resolution, cells: Cells) -> tuple[int, int, int]:
        """A projection on the sum of faces takes about as long as a program with 64 states."""
        count = len(self.alternatives)
        return math.comb(count, self.smallest_set - 1), count, 64
