"""What tests, searches and reports may ask of a model."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Protocol, Self, cast

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.equilibrium_set import EquilibriumSet
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.problems.priors import Discretisation
from choicebounds.solvers.routes import Primitives, Solver


@dataclass(frozen=True)
class Resolution:
    """How continuous variables are made finite. None leaves the number to the model."""

    method: Discretisation = "outer"
    points: int | None = None  # for each coordinate of the state
    types: int | None = None
    # The grids of method `paper`, for a model whose paper prints them.
    state_values: Sequence[float] | None = None
    type_values: Sequence[float] | None = None
    states: int | None = None  # for method `scattered`, in place of `points`


class PredictionSet(Protocol):
    """The convex set Q of choice probabilities that a model allows in one cell at one θ."""

    def support(self, direction: Floats) -> float:
        """The largest direction·p over Q."""

    def extreme_point(self, direction: Floats) -> Floats:
        """A point of Q that attains the support."""

    def contains(self, target: Floats) -> bool: ...

    def distances(self, targets: Floats, measured: Bools) -> Floats:
        """The distance from each row of `targets` to Q, over the measured alternatives."""

    def joined_distances(self, pairs: Iterable[tuple[Self, Floats]], measured: Bools) -> Floats:
        """The same for several of the model's sets, each with its targets, end to end. They are solved in batches."""

    def audit_distance(self, target: Floats, measured: Bools, sign: int) -> float:
        """The distance from the target to sign·Q, from one whole program with no shortcut."""


def many_distances(pairs: Iterable[tuple[PredictionSet, Floats]], measured: Bools) -> Floats:
    """From each set to its targets, end to end. Sets are built only as they are needed, for they may be large."""
    pairs = iter(pairs)
    first = next(pairs, None)
    return np.empty(0) if first is None else first[0].joined_distances(itertools.chain([first], pairs), measured)


class SetCaps(NamedTuple):
    """Upper bounds on the probabilities of single alternatives and of nested sets. They give a set that holds Q."""

    single: Floats  # [cell, y]
    order: Ints  # [cell, rank] the alternatives, the least attractive first
    nested: Floats  # [cell, rank] of order[: rank + 1]. The first and the last are 1, and say nothing.


class Predictions(Protocol):
    """What a model says of many cells at one θ."""

    def caps(self) -> SetCaps: ...

    def informed(self) -> Floats:
        """The choice probabilities [cell, y] under complete information."""

    def set_limits(self, share: float) -> "SetLimits | None": ...

    def absent(self) -> Bools | None: ...

    def gradient(self, single: Floats, nested: Floats, informed: Floats) -> Floats | None:
        """In θ, of a sum of the caps and of the informed probabilities with these weights, if it is known."""


class SetLimits(NamedTuple):
    """Upper bounds on the probabilities of some sets, the same in every cell. They give Q itself."""

    members: Bools  # [set, y]
    limits: Floats  # [cell, set]


# From θ and one cell's covariates.
PredictionSets = Callable[[Floats, Floats], PredictionSet]
Problems = Callable[[Floats, Floats], Primitives]


class Model(ABC):
    """A model is a frozen dataclass of plain data. `covariates` are one cell's, or many cells' stacked.

    What only some models can do is a protocol in abilities.py.
    """

    # What no data can show in this model, in plain words.
    caveat: ClassVar[str] = ""
    alternatives: Sequence[str]

    def __getstate__(self) -> dict[str, object]:
        """A job gets the fields, and not what the model has remembered."""
        return {field.name: getattr(self, field.name) for field in fields(cast(Any, self))}

    @property
    @abstractmethod
    def parameters(self) -> list[str]: ...

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The limits of those parameters that have any."""
        return {}

    @property
    def signals(self) -> list[str]:
        """What people may be assumed to know or see, in a simulation."""
        return ["complete", "degenerate"]

    def any_theta(self) -> Floats:
        """A θ at which the model is defined, and no coefficient is zero."""
        return np.array([np.clip(0.7, *self.domain.get(name, (0, 1))) for name in self.parameters])

    def notes(self) -> list[str]:
        return [self.caveat] if self.caveat else []

    def quantities(self, thetas: Floats) -> dict[str, Floats]:
        """What is reported for each row of `thetas`: the parameters, then any functions of them."""
        return dict(zip(self.parameters, thetas.T, strict=True))

    def scales(self, thetas: Floats) -> Floats:
        """A factor for each entry, over which a region has about the same width everywhere.

        The factors may depend only on parameters whose own factor is 1, and must rise with those.
        """
        return np.ones(thetas.shape)

    def distinct_cells(self, cells: Cells) -> Ints:
        """Cells whose choice probabilities lie in their Q only if every cell's do."""
        return np.arange(len(cells))

    @abstractmethod
    def check(self, cells: Cells) -> None:
        """Raise an InputError if no estimate could mean anything with these covariates."""

    @abstractmethod
    def fits(self, cells: Cells) -> list[Fit]:
        """Point estimates under assumed information structures."""

    @abstractmethod
    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box: ...

    def far_box(self, box: Box) -> Box | None:
        """Where the model tends to a limit as one parameter grows: a box near that limit, like this one otherwise."""
        return None

    def pieces(self, box: Box) -> list[Box]:
        """Boxes that make up this one, in each of which a region has about one shape."""
        return [box]

    def indifferent_theta(self) -> Floats | None:
        """A θ with every coefficient at zero that fits any choices at informed share 0, if there is one."""
        return None

    @abstractmethod
    def resolve(self, resolution: Resolution) -> Resolution:
        """Fill in the model's default numbers of points."""

    @abstractmethod
    def program_shape(self, resolution: Resolution, cells: Cells) -> tuple[int, int, int]:
        """The types, alternatives and states of one cell's program."""

    @abstractmethod
    def prediction_sets(self, resolution: Resolution, solver: Solver) -> PredictionSets: ...

    @abstractmethod
    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        """Exact P(y | x), indexed [cell, y], when everyone sees that signal. Ties split evenly."""

    @abstractmethod
    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        """Upper bounds [cell, y] on each choice probability in Q, free of any error of discretisation."""

    def set_caps(self, theta: Floats, covariates: Floats) -> SetCaps:
        """Unless the model has a closed form, each is a support value. The structured solver errs upwards."""
        sets, count = self.prediction_sets(Resolution(), Solver()), len(self.alternatives)
        single, nested = self.probability_caps(theta, covariates), np.ones((len(covariates), count))
        order = single.argsort(axis=1, kind="stable")
        for cell, ranks in enumerate(order.argsort(axis=1)):
            allowed = sets(theta, covariates[cell])
            nested[cell, 1:-1] = [allowed.support(1.0 * (ranks <= rank)) for rank in range(1, count - 1)]
        return SetCaps(single, order, nested.clip(1e-200, 1))

    def set_limits(self, theta: Floats, covariates: Floats, share: float) -> SetLimits | None:
        """At an informed share, if a few sets define Q. They must not depend on θ."""
        return None

    def predictions(self, theta: Floats, covariates: Floats) -> Predictions:
        return _PlainPredictions(self, theta, covariates)

    def absent(self, covariates: Floats) -> Bools | None:
        """The alternatives [..., y] that people lack, if any do."""
        return None

    def features(self, covariates: Floats) -> Floats:
        """Numbers [cell, y, feature] that help to predict choices."""
        return covariates

    def axes(self, covariates: Floats) -> dict[str, Floats]:
        """Named numbers [cell] whose quantiles make good instruments, if the model knows any."""
        return {}


class StateModel(Model):
    """Payoffs depend on a state that people may not know. Counterfactuals and refinement need that."""

    # The key of `Resolution` that refines its discretisation, and some values for it.
    refined: ClassVar[tuple[str, Sequence[int]]] = ("points", (3, 4, 5, 6, 7))

    @abstractmethod
    def problems(self, resolution: Resolution) -> Problems:
        """The payoffs, prior and type weights of a cell, with finitely many types and states."""

    def prediction_sets(self, resolution: Resolution, solver: Solver) -> PredictionSets:
        problems = self.problems(resolution)
        return lambda theta, covariates: EquilibriumSet(problems(theta, covariates), solver)


@dataclass(frozen=True)
class _PlainPredictions:
    model: Model
    theta: Floats
    covariates: Floats

    def caps(self) -> SetCaps:
        return self.model.set_caps(self.theta, self.covariates)

    def informed(self) -> Floats:
        return self.model.choice_probabilities(self.theta, self.covariates, "complete", Resolution())

    def set_limits(self, share: float) -> SetLimits | None:
        return self.model.set_limits(self.theta, self.covariates, share)

    def absent(self) -> Bools | None:
        return self.model.absent(self.covariates)

    def gradient(self, single: Floats, nested: Floats, informed: Floats) -> None:
        return None


def best_shares(payoffs: Floats, axis: int = -1) -> Floats:
    """Each alternative's share of being the best, with ties up to rounding split evenly."""
    best = payoffs >= payoffs.max(axis, keepdims=True) - 1e-13 * np.abs(payoffs).max(axis, keepdims=True)
    return np.asarray(best / best.sum(axis, keepdims=True))


def worst_first(known: Floats, outside: int | None) -> Ints:
    """The alternatives [cell, rank] by known payoff, with the outside option last."""
    return np.where(np.arange(known.shape[1]) == outside, np.inf, known).argsort(axis=1, kind="stable")


def by_alternative(values: Floats, count: int) -> Floats:
    """Features [cell, y, feature] that give each of values [cell, k] its own weight for each alternative."""
    return np.asarray(np.einsum("ck,yj->cyjk", values, np.eye(count)).reshape(len(values), count, -1))
