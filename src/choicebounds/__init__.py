"""Learn preferences from discrete choices without assuming what the choosers knew.

The names exported here are the public library. Submodules serve the workflow and may change.
"""

from choicebounds._version import __version__
from choicebounds.errors import ChoiceBoundsError, InputError, SolverError
from choicebounds.problem import ChoiceProblem, Equilibrium
from choicebounds.unknown_prior import PriorBounds, prior_bounds

__all__ = [
    "ChoiceBoundsError",
    "ChoiceProblem",
    "Equilibrium",
    "InputError",
    "PriorBounds",
    "SolverError",
    "__version__",
    "prior_bounds",
]
