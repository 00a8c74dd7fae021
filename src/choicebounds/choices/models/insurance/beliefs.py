"""With two states, each plan is best on an interval of beliefs, and everything else follows from those intervals.

A plan costs P without a loss and T = P + D with one. Under (4), at risk aversion r, plan y beats a cheaper plan k
with a higher deductible when the odds of a loss exceed (e^{rP_y} − e^{rP_k}) / (e^{rT_k} − e^{rT_y}). Those odds
fall as r rises. Wealth cancels.
"""

import numpy as np
from scipy.special import expit, exprel

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.solvers.tolerances import OBEDIENCE


def _log_gap(first: Floats, second: Floats, aversion: Floats) -> Floats:
    """log(|e^{r·first} − e^{r·second}| / r), with no overflow, and with its limit at r = 0."""
    gap = np.abs(first - second)
    with np.errstate(divide="ignore"):
        return np.asarray(aversion * np.maximum(first, second) + np.log(gap * exprel(-aversion * gap)))


class Rivalries:
    """Comparisons of each plan y with each plan k, indexed [..., y, k], from premiums and deductibles [..., y]."""

    def __init__(self, premiums: Floats, deductibles: Floats) -> None:
        # Rounding keeps equal totals equal.
        self.costs = [
            np.broadcast_arrays(cost[..., :, None], cost[..., None, :])
            for cost in (premiums.round(9), (premiums + deductibles).round(9))
        ]
        dearer, worse_in_loss = (own > other for own, other in self.costs)
        self.needs_risk: Bools = dearer & ~worse_in_loss  # y wins above the threshold
        self.needs_safety: Bools = worse_in_loss & ~dearer  # y wins below it
        self.beaten: Bools = np.asarray((dearer & worse_in_loss).any(axis=-1))  # [..., y]

    def log_odds(self, aversion: Floats, chosen: Bools | slice = slice(None)) -> Floats:
        """The log odds of a loss at which y and k tie."""
        safe, loss = (_log_gap(own[chosen], other[chosen], aversion) for own, other in self.costs)
        with np.errstate(invalid="ignore"):
            return safe - loss

    def intervals(self, aversions: Floats) -> tuple[Floats, Floats]:
        """The least and greatest belief [type, ..., y] at which y is best. If it never is, they cross."""
        thresholds = expit(self.log_odds(aversions.reshape(-1, *[1] * self.needs_risk.ndim)))
        least = np.where(self.needs_risk, thresholds, 0).max(axis=-1)
        greatest = np.where(self.needs_safety, thresholds, 1).min(axis=-1)
        # Where three plans tie at one belief, as at r = 0 in DGP5, rounding must not remove the middle one.
        least = np.where(least <= greatest + OBEDIENCE * greatest * (1 - greatest), np.minimum(least, greatest), least)
        return np.where(self.beaten, 2.0, least), greatest

    def aversion_intervals(self, belief_log_odds: Floats, largest: float) -> tuple[Floats, Floats]:
        """The least and greatest r [cell, y] at which y is best, given each cell's belief."""
        wanted = np.broadcast_to(belief_log_odds[:, None, None], self.needs_risk.shape)
        with np.errstate(invalid="ignore"):
            first, last = (self.log_odds(np.array(end)) - wanted for end in (0.0, largest))
        crossing = self.needs_risk & (first > 0) & (last < 0)
        # The log odds are nearly linear in r, so the secant method needs few steps.
        old, new = np.zeros(crossing.sum()), np.full(crossing.sum(), largest)
        old_value, new_value = first[crossing], last[crossing]
        for _ in range(40):
            moving = (np.abs(new_value) > 1e-12) & (new_value != old_value)
            if not moving.any():
                break
            step = np.where(moving, new_value * (new - old) / np.where(moving, new_value - old_value, 1), 0)
            old, old_value, new = new, new_value, np.clip(new - step, 0, largest)
            new_value = self.log_odds(new, crossing) - wanted[crossing]
        switch = np.where(self.needs_risk & (first > 0), largest, 0.0)
        switch[crossing] = new
        # Where y needs safety against k, k either needs risk against y or is the cheaper in both states.
        greatest = np.where(self.needs_safety, switch.swapaxes(-1, -2), largest).min(axis=-1)
        return np.where(self.beaten, largest, switch.max(axis=-1)), greatest


def polytope_vertices(least: Floats, greatest: Floats, prior: float) -> Floats:
    """The vertices [type, vertex, y] of each type's Q, from her intervals [type, y].

    Posteriors must average to the prior, so Q = {p: p·least ≤ prior ≤ p·greatest} among the plans that are ever
    best. A vertex takes one plan, or mixes two so that one of those bounds is met.
    """
    types, count = least.shape
    first, second = np.triu_indices(count, 1)
    possible, unit = least <= greatest, np.eye(count)
    vertices, valid = [np.broadcast_to(unit, (types, count, count))], [(least <= prior) & (prior <= greatest)]
    for ends in (least, greatest):
        one, other = ends[:, first] - prior, ends[:, second] - prior
        valid.append(possible[:, first] & possible[:, second] & (np.sign(one) * np.sign(other) < 0))
        share = np.where(valid[-1], other / np.where(valid[-1], other - one, 1), 0)[:, :, None]
        vertices.append(share * unit[first] + (1 - share) * unit[second])
    stacked, usable = np.concatenate(vertices, axis=1), np.concatenate(valid, axis=1)
    # Valid vertices come first, and a type with fewer than the others repeats its first.
    order = np.argsort(~usable, axis=1, kind="stable")[:, : usable.sum(axis=1).max()]
    order = np.where(np.take_along_axis(usable, order, axis=1), order, order[:, :1])
    return np.take_along_axis(stacked, order[:, :, None], axis=1)
