"""What only some models can do. A model has an ability if it has its members, and callers ask by `isinstance`."""

from typing import ClassVar, Protocol, runtime_checkable

from choicebounds.basics.arrays import Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import PredictionSets
from choicebounds.solvers.routes import Solver

# Suits limits that are computed to about ten digits.
LIMIT_STEP = 1e-5


@runtime_checkable
class ExactSets(Protocol):
    def exact_sets(self, solver: Solver) -> PredictionSets:
        """Sets that hold the true Q, with no state cut off."""


@runtime_checkable
class CapsByPrograms(Protocol):
    def cap_programs(self) -> int:
        """How many programs `probability_caps` solves in each cell."""


@runtime_checkable
class SharpCaps(Protocol):
    def sharp_caps(self, theta: Floats, covariates: Floats) -> Floats:
        """The greatest probability [cell, y] in Q itself, in closed form."""


@runtime_checkable
class SmoothLimits(Protocol):
    """The limits have slopes in θ, which `calibrated_projection` needs."""

    # The share of the box's width over which a difference gives them.
    limit_step: ClassVar[float]


@runtime_checkable
class ClosedFormSlopes(Protocol):
    """`predictions` gives those slopes in closed form, so that a search can climb."""

    def information(self, cells: Cells, theta: Floats, steps: Floats) -> Floats:
        """Fisher's under complete information, from these small steps in θ. It gives a region's first shape."""


@runtime_checkable
class ComparablePayoffs(Protocol):
    """The payoffs of different people may be averaged."""

    payoff_unit: ClassVar[str]

    def unit_worth(self, theta: Floats, parameter: str) -> float:
        """What one unit of a coefficient's attribute adds to the payoffs of `problems`."""
