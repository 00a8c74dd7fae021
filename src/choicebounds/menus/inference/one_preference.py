"""Test random attention with one preference, by the inequalities of Cattaneo, Ma, Masatlioglu and Suleymanov (2020).

If all of B∖A ranks above a, then ρ(a|B) ≤ ρ(a|A). An order's statistic is its greatest violation in standard errors,
and its critical value comes from generalised moment selection. The model is rejected only if every order is.
"""

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.inference.draws import effective_totals
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import places_in


def rises(data: MenuChoices) -> tuple[Floats, Floats]:
    """For each nested pair, ρ̂(a|B) − ρ̂(a|A), and its standard error were the two equal."""
    (smaller, larger), totals = data.nested, effective_totals(data)
    pooled = (data.counts[smaller] + data.counts[larger] + 0.5) / (data.totals[smaller] + data.totals[larger] + 1)
    errors = np.sqrt(pooled * (1 - pooled) * (1 / totals[smaller] + 1 / totals[larger]))
    return data.shares[larger] - data.shares[smaller], errors


def _worst(data: MenuChoices, orders: Ints, violations: Floats) -> Floats:
    """[row, order] the greatest of each row's violations [row, pair] that the order forbids, or zero."""
    (smaller, larger), size = data.nested, data.size
    # [a, the set above a, row]
    worst = np.zeros((size, 1 << size, len(violations)))
    np.maximum.at(worst, (data.alternatives[smaller], data.menus[larger] & ~data.menus[smaller]), violations.T)
    for place in range(size):
        halves = worst.reshape(size, -1, 2, 1 << place, len(violations))
        np.maximum(halves[:, :, 1], halves[:, :, 0], out=halves[:, :, 1])
    places = places_in(orders)
    above = (places[:, None, :] < places[:, :, None]) @ (1 << np.arange(size))
    return np.asarray(worst[np.arange(size), above].max(axis=1).T)


def order_statistics(data: MenuChoices, orders: Ints) -> Floats:
    gaps, errors = rises(data)
    return np.asarray(_worst(data, orders, np.where(gaps > 1e-9, gaps / errors, 0.0)[None])[0])


def order_draws(data: MenuChoices, orders: Ints, deviations: Floats) -> Floats:
    """[replicate, order]. An inequality keeps 1/√log N of its slack."""
    (smaller, larger), (gaps, errors) = data.nested, rises(data)
    slack = np.minimum(gaps, 0) / np.sqrt(max(1.0, np.log(data.total)))
    return _worst(data, orders, (deviations[:, larger] - deviations[:, smaller] + slack) / errors)
