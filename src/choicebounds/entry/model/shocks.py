"""A firm's prior on its payoff shock ε."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats

# Standard deviations of a normal prior that are integrated over.
REACH = 9.0


@dataclass(frozen=True)
class Prior:
    kind: Literal["normal", "uniform", "finite"] = "normal"
    values: tuple[float, ...] = (1.0,)  # the standard deviation, the two ends, or the support
    weights: tuple[float, ...] = ()

    @property
    def spread(self) -> float:
        """The standard deviation of a normal prior, and otherwise half the range."""
        return self.values[0] if self.kind == "normal" else (max(self.values) - min(self.values)) / 2

    def points(self, cost: float) -> tuple[Floats, Floats]:
        """Values and weights that integrate a logistic function of ε/cost to about 12 digits."""
        if self.kind == "finite":
            values, weights = np.array(self.values), np.array(self.weights)
        elif self.kind == "normal":
            # Far in a tail the integrand is exp(±ε/cost), which moves the mass outwards.
            ratio = self.spread / cost
            reach = REACH + min(ratio, 7.0)
            scores = np.linspace(-reach, reach, 1 + 2 * math.ceil(2 * reach * max(ratio, 1.0)))
            values, weights = self.spread * scores, np.exp(-(scores**2) / 2)
        else:
            nodes, each = np.polynomial.legendre.leggauss(10)
            edges = np.linspace(*self.values[:2], 1 + math.ceil(self.spread / cost))  # type: ignore[call-overload]
            values = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()
            weights = np.tile(each, len(edges) - 1)
        return values[weights > 0], weights[weights > 0] / weights.sum()

    def corners(self, cost: float) -> tuple[float, float]:
        """The payoffs u at which E exp((u + ε)/cost) = 1, and E exp(−(u + ε)/cost) = 1."""
        if self.kind == "normal":
            return -(self.spread**2) / (2 * cost), self.spread**2 / (2 * cost)
        values, weights = self.points(cost)
        lower, upper = (cost * scipy.special.logsumexp(sign * values / cost, b=weights) for sign in (1, -1))
        return -float(lower), float(upper)

    def informed(self, payoffs: Floats) -> tuple[Floats, Floats]:
        """P(u + ε > 0), and its slope in u."""
        if self.kind == "normal":
            scores = payoffs / self.spread
            return scipy.special.ndtr(scores), np.exp(-(scores**2) / 2) / (math.sqrt(2 * math.pi) * self.spread)
        shares = (payoffs + self.values[1]) / (2 * self.spread)
        return shares.clip(0, 1), ((shares > 0) & (shares < 1)) / (2 * self.spread)
