"""What the linear model predicts at one θ. The caps, the informed shares and their slopes share one ranking."""

from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.models.base import SetCaps
from choicebounds.models.linear.caps import cap_slopes, gaussian_caps
from choicebounds.models.linear.informed import choice_probabilities, probability_slopes
from choicebounds.models.linear.payoffs import Payoffs
from choicebounds.models.linear.set_caps import gaussian_set_caps, set_cap_slopes


@dataclass(frozen=True)
class GaussianPredictions:
    payoffs: Payoffs
    covariates: Floats

    def caps(self) -> SetCaps:
        return SetCaps(gaussian_caps(self.payoffs), self.payoffs.order, gaussian_set_caps(self.payoffs))

    def informed(self) -> Floats:
        return choice_probabilities(self.payoffs)

    def set_limits(self, share: float) -> None:
        return None

    def gradient(self, single: Floats, nested: Floats, informed: Floats) -> Floats:
        payoffs = self.payoffs
        by_payoff, by_sigma = np.zeros(payoffs.rising.shape), 0.0
        for slopes, weights in ((cap_slopes, single), (set_cap_slopes, nested), (probability_slopes, informed)):
            if weights.any():
                found = slopes(payoffs, weights)
                by_payoff, by_sigma = by_payoff + found[0], by_sigma + found[1]
        by_known, by_sigma = payoffs.unscaled(by_payoff, by_sigma)
        by_beta = np.einsum("cy,cyk->k", by_known, self.covariates)
        return np.asarray(by_beta if payoffs.outside is None else np.append(by_beta, by_sigma * payoffs.sigma / 2))
