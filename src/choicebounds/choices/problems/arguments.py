"""Checks on the arrays that users hand to the library."""

import numpy as np
from numpy.typing import ArrayLike

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError


def as_numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from error
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity. Give finite numbers.")
    return array


def as_distribution(name: str, values: Floats) -> Floats:
    if values.min() < 0:
        raise InputError(f"{name} holds {values.min():g}. Probabilities cannot be negative.")
    totals = values.sum(axis=-1, keepdims=True)
    if np.abs(totals - 1).max() > 1e-6:
        worst = totals.flat[np.abs(totals - 1).argmax()]
        raise InputError(f"{name} sums to {worst:.8g}, not 1. Divide it by its sum.")
    return np.asarray(values / totals)


def as_primitives(
    payoffs: ArrayLike, prior: ArrayLike, type_weights: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    """Payoffs [e, y, v], prior [e, v] and type weights [e], as the solvers need them."""
    payoffs, prior = as_numbers("payoffs", payoffs), as_numbers("prior", prior)
    if payoffs.ndim != 3 or payoffs.size == 0:
        raise InputError(
            f"payoffs has shape {payoffs.shape}. It needs three nonempty axes: type, alternative and state. "
            "With one type, pass [payoffs]."
        )
    types, _, states = payoffs.shape
    if prior.shape not in {(states,), (types, states)}:
        raise InputError(f"prior has shape {prior.shape}. Give {(states,)} or {(types, states)}, as payoffs has.")
    weights = np.full(types, 1 / types) if type_weights is None else as_numbers("type_weights", type_weights)
    if weights.shape != (types,):
        raise InputError(f"type_weights has shape {weights.shape}. Give one weight for each of {types} types.")
    prior = np.broadcast_to(as_distribution("prior", prior), (types, states)).copy()
    return payoffs, prior, as_distribution("type_weights", weights)
