"""One cell's choice problem, and the choice probabilities that it allows."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from choicebounds.arrays import Floats
from choicebounds.errors import InputError
from choicebounds.solvers.routes import Solver


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Give finite numbers.")
    return array


def _distribution(name: str, values: Floats) -> Floats:
    if values.min() < 0:
        raise InputError(f"{name} holds {values.min():g}. Probabilities cannot be negative.")
    totals = values.sum(axis=-1, keepdims=True)
    if np.abs(totals - 1).max() > 1e-6:
        worst = totals.flat[np.abs(totals - 1).argmax()]
        raise InputError(f"{name} sums to {worst:.8g}, not 1. Divide it by its sum.")
    return np.asarray(values / totals)


class ChoiceProblem:
    """A chooser who knows her type e, and may know anything or nothing about the state v.

    Q is the set of choice probabilities p(y) = Σ_e w(e) Σ_v P(y, v | e) over all one-player Bayes correlated
    equilibria P: those that satisfy the consistency and obedience rows of (8) in Gualdani and Sinha,

        Σ_y P(y, v | e) = prior(v | e),      Σ_v P(y, v | e) · (u(e, y, v) − u(e, k, v)) ≥ 0  for all y, k.

    Args:
        payoffs: u, indexed [type, alternative, state].
        prior: indexed [type, state], or [state] if all types share it.
        type_weights: w, indexed [type]. Equal by default.

    Each method takes `solver`: "structured", "clarabel", "mosek" or, except for `distance`, "highs".

    >>> match_the_state = ChoiceProblem([[[1, 0], [0, 1]]], prior=[0.7, 0.3], type_weights=[1])
    >>> round(match_the_state.support([0, 1]), 6)
    0.6
    >>> match_the_state.contains([0.5, 0.5]), match_the_state.contains([0.3, 0.7])
    (True, False)
    """

    def __init__(self, payoffs: ArrayLike, prior: ArrayLike, type_weights: ArrayLike | None = None) -> None:
        payoffs, prior = _numbers("payoffs", payoffs), _numbers("prior", prior)
        if payoffs.ndim != 3 or payoffs.size == 0:
            raise InputError(
                f"payoffs has shape {payoffs.shape}. It needs three nonempty axes: type, alternative and state. "
                "With one type, pass [payoffs]."
            )
        types, _, states = payoffs.shape
        if prior.shape not in {(states,), (types, states)}:
            raise InputError(f"prior has shape {prior.shape}. Give {(states,)} or {(types, states)}, as payoffs has.")
        weights = np.full(types, 1 / types) if type_weights is None else _numbers("type_weights", type_weights)
        if weights.shape != (types,):
            raise InputError(f"type_weights has shape {weights.shape}. Give one weight for each of {types} types.")
        prior = np.broadcast_to(_distribution("prior", prior), (types, states)).copy()
        self._primitives = payoffs, prior, _distribution("type_weights", weights)

    def __repr__(self) -> str:
        types, count, states = self._primitives[0].shape
        return f"<ChoiceProblem with {types} types, {count} alternatives and {states} states>"

    def _vector(self, name: str, values: ArrayLike) -> Floats:
        vector, count = _numbers(name, values), self._primitives[0].shape[1]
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
        target = self._vector("p", p)
        measured = np.ones(len(target), bool)
        if omit is not None:
            try:
                measured[operator.index(omit)] = False
            except (IndexError, TypeError) as error:
                raise InputError(f"omit is {omit!r}. Give a position from 0 to {len(target) - 1}.") from error
        return _as_solver(solver).distance(self._primitives, target, measured) if measured.any() else 0.0

    def contains(self, p: ArrayLike, *, solver: str | Solver = "structured") -> bool:
        """Whether some information structure yields the choice probabilities p, to within 1e-7."""
        return _as_solver(solver).contains(self._primitives, self._vector("p", p))


def _as_solver(solver: str | Solver) -> Solver:
    return solver if isinstance(solver, Solver) else Solver(solver)
