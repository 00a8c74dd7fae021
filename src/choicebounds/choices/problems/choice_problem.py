"""One cell's choice problem, and the choice probabilities that it allows."""

import operator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.problems.arguments import as_numbers, as_primitives
from choicebounds.solvers.routes import Solver


@dataclass(frozen=True)
class Equilibrium:
    """A 1BCE. Read as a signal that recommends y, it is an information structure that yields these choices."""

    joint: Floats  # [type, alternative, state] P(e, y, v)

    @property
    def choice_probabilities(self) -> Floats:
        return np.asarray(self.joint.sum(axis=(0, 2)))

    @property
    def signal(self) -> Floats:
        """P(y | e, v), indexed like `joint`. It is NaN for a type or state of probability zero."""
        with np.errstate(invalid="ignore"):
            return np.asarray(self.joint / self.joint.sum(axis=1, keepdims=True))


class ChoiceProblem:
    """A chooser who knows her type e, and may know anything or nothing about the state v.

    Q is the set of choice probabilities p(y) = Σ_e w(e) Σ_v P(y, v | e) over all one-player Bayes correlated
    equilibria P: those that satisfy the consistency and obedience rows of (8) in Gualdani and Sinha,

        Σ_y P(y, v | e) = prior(v | e),      Σ_v P(y, v | e) · (u(e, y, v) − u(e, k, v)) ≥ 0  for all y, k.

    Args:
        payoffs: u, indexed [type, alternative, state].
        prior: indexed [type, state], or [state] if all types share it.
        type_weights: w, indexed [type]. Equal by default.

    Each method takes `solver`: "structured", "clarabel", "mosek" or, except for distances, "highs".

    >>> match_the_state = ChoiceProblem([[[1, 0], [0, 1]]], prior=[0.7, 0.3], type_weights=[1])
    >>> round(match_the_state.support([0, 1]), 6)
    0.6
    >>> match_the_state.contains([0.5, 0.5]), match_the_state.contains([0.3, 0.7])
    (True, False)
    """

    def __init__(self, payoffs: ArrayLike, prior: ArrayLike, type_weights: ArrayLike | None = None) -> None:
        self._primitives = as_primitives(payoffs, prior, type_weights)

    def __repr__(self) -> str:
        types, count, states = self._primitives[0].shape
        return f"<ChoiceProblem with {types} types, {count} alternatives and {states} states>"

    def _vector(self, name: str, values: ArrayLike) -> Floats:
        vector, count = as_numbers(name, values), self._primitives[0].shape[1]
        if vector.shape != (count,):
            raise InputError(f"{name} has shape {vector.shape}. Give one number for each of {count} alternatives.")
        return vector

    def support(self, b: ArrayLike, *, solver: str | Solver = "structured") -> float:
        """The largest b·p over p in Q. With b a unit vector, the most that one alternative can be chosen."""
        return _as_solver(solver).support(self._primitives, self._vector("b", b))

    def distance(self, p: ArrayLike, omit: int | None = None, *, solver: str | Solver = "structured") -> float:
        """The Euclidean distance from any vector p to Q, leaving out alternative `omit` if one is given.

        With the last alternative left out this is (D.6) divided by P(x).
        """
        target, measured = self._vector("p", p), self._measured(omit)
        return _as_solver(solver).distance(self._primitives, target, measured) if measured.any() else 0.0

    def _measured(self, omit: int | None) -> Bools:
        measured = np.ones(self._primitives[0].shape[1], bool)
        if omit is not None:
            try:
                measured[operator.index(omit)] = False
            except (IndexError, TypeError) as error:
                raise InputError(f"omit is {omit!r}. Give a position from 0 to {len(measured) - 1}.") from error
        return measured

    def equilibrium(self, b: ArrayLike, *, solver: str | Solver = "structured") -> Equilibrium:
        """A 1BCE that attains `support(b)`. There may be others."""
        return Equilibrium(_as_solver(solver).joint(self._primitives, self._vector("b", b), None))

    def nearest_equilibrium(
        self, p: ArrayLike, omit: int | None = None, *, solver: str | Solver = "structured"
    ) -> Equilibrium:
        """A 1BCE that attains `distance(p, omit)`. If Q contains p, it explains p."""
        target, measured = self._vector("p", p), self._measured(omit)
        return Equilibrium(_as_solver(solver).joint(self._primitives, target, measured if measured.any() else None))

    def contains(self, p: ArrayLike, *, solver: str | Solver = "structured") -> bool:
        """Whether some information structure yields the choice probabilities p, to within 1e-7."""
        return _as_solver(solver).contains(self._primitives, self._vector("p", p))


def _as_solver(solver: str | Solver) -> Solver:
    return solver if isinstance(solver, Solver) else Solver(solver)
