"""Bounds on an unknown prior by linear programs alone: Appendix C of Gualdani and Sinha."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError, SolverError
from choicebounds.choices.problems.arguments import as_distribution, as_numbers
from choicebounds.solvers.tolerances import TIE


@dataclass(frozen=True)
class PriorBounds:
    """Bounds, which are NaN if `empty`: no prior then explains the choices.

    For a single quantity, `lower_joint` and `upper_joint` are distributions P(e, y, v | x), indexed
    [cell, type, alternative, state], that attain them.
    """

    lower: Floats | float
    upper: Floats | float
    empty: bool
    lower_joint: Floats | None = None
    upper_joint: Floats | None = None


def _sum_into(rows: Ints) -> scipy.sparse.csr_array:
    """The matrix that adds each unknown into the row that `rows` names for it."""
    return scipy.sparse.csr_array((np.ones(rows.size), (rows.ravel(), np.arange(rows.size))))


def _obedience(payoffs: Floats) -> scipy.sparse.csr_array:
    gain = payoffs[:, :, :, None, :] - payoffs[:, :, None, :, :]
    gain[np.abs(gain) <= TIE * np.abs(payoffs).max(axis=2)[:, :, None, None, :]] = 0.0
    gain /= np.maximum(np.abs(gain).max(axis=-1, keepdims=True), np.finfo(float).tiny)
    return scipy.sparse.csr_array(scipy.sparse.block_diag(list(gain.reshape(-1, *gain.shape[-2:]))))


def prior_bounds(
    payoffs: ArrayLike,
    probabilities: ArrayLike,
    of: ArrayLike | None = None,
    *,
    type_weights: ArrayLike | None = None,
    same_prior: bool = False,
) -> PriorBounds:
    """Sharp bounds on P(e, v | x), when payoffs are known and choice probabilities are observed.

    The unknowns of (C.1) are P(e, y, v | x) ≥ 0. They are obedient, and add up to the observed P(y | x). The prior
    is their sum over y, so each bound is one linear program. Sampling error is not allowed for.

    Args:
        payoffs: indexed [cell, type, alternative, state].
        probabilities: P(y | x), indexed [cell, alternative].
        of: numbers c that broadcast to [cell, type, state], to bound Σ c·P(e, v | x). By default every
            P(e, v | x) is bounded in turn.
        type_weights: P(e | x) if it is known, indexed [type] or [cell, type].
        same_prior: whether all cells share one P(e, v).

    >>> bounds = prior_bounds([[[[1, 0], [0, 1]]]], [[0.4, 0.6]], of=[0, 1])
    >>> round(bounds.lower, 6), round(bounds.upper, 6)
    (0.3, 0.8)
    """
    payoffs, probabilities = as_numbers("payoffs", payoffs), as_numbers("probabilities", probabilities)
    if payoffs.ndim != 4 or payoffs.size == 0:
        raise InputError(f"payoffs has shape {payoffs.shape}. It needs four axes: cell, type, alternative and state.")
    cells, types, count, states = payoffs.shape
    if probabilities.shape != (cells, count):
        raise InputError(f"probabilities has shape {probabilities.shape}. Give {(cells, count)}, as payoffs has.")
    x, e, y, v = np.indices(payoffs.shape)
    prior = _sum_into((x * types + e) * states + v)
    rows, values = [_sum_into(x * count + y)], [as_distribution("probabilities", probabilities).ravel()]
    if type_weights is not None:
        rows.append(_sum_into(x * types + e))
        values.append(as_distribution("type_weights", _spread("type_weights", type_weights, (cells, types))).ravel())
    if same_prior and cells > 1:
        rows.append(scipy.sparse.csr_array(prior[types * states :] - prior[: -types * states]))
        values.append(np.zeros(rows[-1].shape[0]))
    obedience: Any = _obedience(payoffs)
    equalities: Any = scipy.sparse.vstack(rows)

    def extreme(costs: Floats) -> Floats | None:
        """The joint distribution that minimises costs·prior."""
        found = scipy.optimize.linprog(
            prior.T @ costs, -obedience, np.zeros(obedience.shape[0]), equalities, np.concatenate(values)
        )
        if found.status not in (0, 2):
            raise SolverError(f"HiGHS could not bound the prior: {found.message} Try payoffs of more similar size.")
        return None if found.x is None else np.maximum(found.x, 0).reshape(payoffs.shape)

    shape = (cells, types, states)
    quantities = np.eye(prior.shape[0]) if of is None else _spread("of", of, shape).reshape(1, -1)
    ends = np.full((2, len(quantities)), np.nan)
    for place, costs in enumerate(quantities):
        least, most = extreme(costs), extreme(-costs)
        if least is None or most is None:
            break
        ends[:, place] = costs @ least.sum(axis=2).ravel(), costs @ most.sum(axis=2).ravel()
    if of is None:
        return PriorBounds(ends[0].reshape(shape), ends[1].reshape(shape), least is None)
    return PriorBounds(float(ends[0, 0]), float(ends[1, 0]), least is None, least, most)


def _spread(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    numbers = as_numbers(name, values)
    try:
        return np.broadcast_to(numbers, shape)
    except ValueError as error:
        raise InputError(f"{name} has shape {numbers.shape}. Give one that broadcasts to {shape}.") from error
