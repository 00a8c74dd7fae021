"""Why shares do or do not have a representation, in a form that a reader can check."""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.solver.master import Master
from choicebounds.solvers.generation import Projection


class Inequality(NamedTuple):
    """coefficients·ρ ≤ limit for every ρ of the model."""

    coefficients: Floats  # [entry]
    limit: float


def violated_inequality(hull: Hull, fitted: Projection) -> Inequality:
    """One with few terms and, if that still separates, whole coefficients.

    The prices that prove the least largest error have the least sum of sizes, which makes most of them zero.
    """
    shares = hull.data.shares
    master = Master(shares, shares, fitted.columns, slack=True)
    prices = master.maximise(hull.types, lambda labels: np.zeros(len(labels)))[1]
    candidates = []
    if (sizes := np.abs(prices[np.abs(prices) > 1e-7])).size:
        candidates = [(prices / sizes.min()).round(digits) for digits in (0, 2, 4)]
    # The residual always separates, even where the error is below the accuracy of the linear program.
    residual = hull.data.weights * (shares - fitted.point)
    found = [
        Inequality(each + 0.0, hull.supports(each).max()) for each in (*candidates, residual / abs(residual).max())
    ]
    return next((each for each in found if each.coefficients @ shares > each.limit + 1e-9), found[-1])


def witness(hull: Hull, fitted: Projection) -> tuple[Ints, Floats, Floats]:
    """The orders that the nearest representation uses, their shares π*(≻), and ρ_≻ [order, entry], largest first."""
    rows, places = np.unique(fitted.columns.labels[:, 0], return_inverse=True)
    masses = (places == np.arange(len(rows))[:, None]) * fitted.shares
    ranked = np.argsort(-masses.sum(axis=1), kind="stable")
    shares = masses[ranked].sum(axis=1)
    return hull.orders[rows[ranked]], shares, masses[ranked] @ fitted.columns.points / shares[:, None]
