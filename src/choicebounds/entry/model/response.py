"""The rationally inattentive best response to an expected payoff u from entry: equations (7) and (9).

A firm that enters with the probability p overall does so with the probability σ(s + ε/λ) given ε, where σ is the
logistic function and s = logit p + u/λ is its index. So p = H(s) = E σ(s + ε/λ), and u = λ(s − logit H(s)), which rises
with s. Running through s traces the best response G(u) with no equation to solve, and never meets the spurious roots at
0 and 1. Beyond the two ends of that curve the firm learns nothing, and stays out or enters for sure.
"""

import functools
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import expit, kl_div

from choicebounds.basics.arrays import Floats
from choicebounds.entry.model.shocks import Prior

# The curves are cubic between indices this far apart, which leaves an error under 1e-7.
STEP = 0.05
# Below this probability of entry or of staying out, the best response runs straight to its corner.
TAIL = 1e-9


@dataclass(frozen=True)
class Response:
    """`cost` is λ. At zero the firm sees its shock, and has a best response but no index."""

    prior: Prior
    cost: float = 1.0

    @functools.cached_property
    def _table(self) -> Floats:
        """Rows of s, H(s), 1 − H(s), H′(s), Var σ, and the information."""
        values, weights = self.prior.points(self.cost)
        shifts, rows = values / self.cost, []
        # A normal prior smooths H over its own width.
        step = STEP * max(1.0, (self.prior.kind == "normal") * self.prior.spread / self.cost / 4)
        indices = np.arange(-shifts.max() - 40, -shifts.min() + 40, step)
        for part in np.array_split(indices, 1 + len(indices) * len(shifts) // 1_000_000):
            given = expit(part[:, None] + shifts), expit(-part[:, None] - shifts)
            means = [each @ weights for each in given]
            # The smaller of the two probabilities has more digits.
            gaps = np.where(
                (means[0] < 0.5)[:, None], *(each - mean[:, None] for each, mean in zip(given, means, strict=True))
            )
            learnt = mutual_information(weights, given[0])
            rows.append([part, *means, given[0] * given[1] @ weights, gaps**2 @ weights, learnt])
        return np.concatenate(rows, axis=1)

    @functools.cached_property
    def _odds(self) -> "scipy.interpolate.CubicHermiteSpline[np.float64]":
        indices, enters, stays, slopes, *_ = self._table
        return scipy.interpolate.CubicHermiteSpline(indices, np.log(enters / stays), slopes / (enters * stays))

    def log_odds(self, indices: Floats) -> tuple[Floats, Floats]:
        """logit H(s), and its slope. Far out it is linear."""
        inside = indices.clip(self._odds.x[0], self._odds.x[-1])
        return self._odds(inside) + indices - inside, self._odds(inside, 1)

    @functools.cached_property
    def _curve(self) -> "scipy.interpolate.CubicHermiteSpline[np.float64]":
        indices, enters, stays, slopes, variances, _ = self._table
        payoffs, (lowest, highest) = self.cost * (indices - np.log(enters / stays)), self.prior.corners(self.cost)
        kept = (np.minimum(enters, stays) > TAIL) & (np.minimum(payoffs - lowest, highest - payoffs) > 1e-8 * self.cost)
        ends = payoffs[kept][[0, -1]]
        outer = enters[kept][0] / (ends[0] - lowest), stays[kept][-1] / (highest - ends[1])
        inner = (slopes * enters * stays)[kept] / (self.cost * variances[kept])
        knots = np.r_[lowest, payoffs[kept], highest], np.r_[0, enters[kept], 1], np.r_[outer[0], inner, outer[1]]
        curve = scipy.interpolate.CubicHermiteSpline(*knots)
        # The two outer pieces are straight. A cubic that long could turn.
        curve.c[:, [0, -1]] = [[0, 0], [0, 0], outer, [0, enters[kept][-1]]]
        return curve

    def __call__(self, payoffs: Floats) -> tuple[Floats, Floats]:
        """G(u), and its slope."""
        if not self.cost:
            return self.prior.informed(payoffs)
        lowest, highest = self._curve.x[[0, -1]]
        inside = payoffs.clip(lowest, highest)
        shares = np.where(payoffs >= highest, 1.0, self._curve(inside).clip(0, 1))
        return shares, self._curve(inside, 1) * (inside == payoffs)

    @functools.cached_property
    def steepest(self) -> float:
        """No slope of G is greater."""
        return 1.01 * float(self(self._curve.x if self.cost else np.array([0, -self.prior.values[-1] + 1e-9]))[1].max())

    def information(self, indices: Floats) -> Floats:
        """(26), in nats."""
        curve = scipy.interpolate.CubicSpline(self._table[0], self._table[-1])
        # Where the table is zero to rounding, the spline may dip by as much.
        return np.asarray(np.maximum(curve(indices.clip(curve.x[0], curve.x[-1])), 0))


def mutual_information(weights: Floats, entry: Floats) -> Floats:
    """(4) for a finite prior and the probability of entry [..., state], as a mean divergence. No term is negative."""
    terms = [np.maximum(kl_div(each, (each @ weights)[..., None]), 0) for each in (entry, 1 - entry)]
    return np.asarray((terms[0] + terms[1]) @ weights)
