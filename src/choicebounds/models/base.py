"""What tests, searches and reports may ask of a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from choicebounds.arrays import Bools, Floats
from choicebounds.box import Box
from choicebounds.cells import Cells
from choicebounds.estimation import Fit
from choicebounds.priors import Discretisation
from choicebounds.solvers.routes import Solver


@dataclass(frozen=True)
class Resolution:
    """How continuous variables are made finite. None leaves the number to the model."""

    method: Discretisation = "outer"
    points: int | None = None  # for each coordinate of the state
    types: int | None = None


class PredictionSet(Protocol):
    """The convex set Q of choice probabilities that a model allows in one cell at one θ."""

    def support(self, direction: Floats) -> float:
        """The largest direction·p over Q."""

    def distances(self, targets: Floats, measured: Bools) -> Floats:
        """The distance from each row of `targets` to Q, over the measured alternatives."""

    def audit_distance(self, target: Floats, measured: Bools, sign: int) -> float:
        """The distance from the target to sign·Q, from one whole program with no shortcut."""


# From θ and one cell's covariates.
PredictionSets = Callable[[Floats, Floats], PredictionSet]


class Model(Protocol):
    @property
    def alternatives(self) -> Sequence[str]: ...

    @property
    def parameters(self) -> Sequence[str]: ...

    @property
    def caveat(self) -> str:
        """What no data can show in this model, in plain words."""

    def describe(self) -> dict[str, Any]:
        """Plain data from which `build_model` makes this model again."""

    def quantities(self, thetas: Floats) -> dict[str, Floats]:
        """What is reported for each row of `thetas`: the parameters, then any functions of them."""

    def check(self, cells: Cells) -> None:
        """Raise an InputError if no estimate could mean anything with these covariates."""

    def fits(self, cells: Cells) -> list[Fit]:
        """Point estimates under assumed information structures."""

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box: ...

    def resolve(self, resolution: Resolution) -> Resolution:
        """Fill in the model's default numbers of points."""

    def program_shape(self, resolution: Resolution) -> tuple[int, int, int]:
        """The types, alternatives and states of one cell's program."""

    def prediction_sets(self, resolution: Resolution, solver: Solver) -> PredictionSets: ...

    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        """Upper bounds [cell, y] on each choice probability in Q, free of any discretisation."""

    def features(self, covariates: Floats) -> Floats:
        """Numbers [cell, y, feature] that help to predict choices."""
