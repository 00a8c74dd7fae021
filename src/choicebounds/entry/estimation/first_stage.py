"""The sieve logit (23) and (24), which estimates each firm's probability of entry without the model."""

import itertools
import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import log_expit

from choicebounds.basics.arrays import Floats
from choicebounds.entry.estimation.binary import fit_binary, logit_link
from choicebounds.entry.model.payoffs import Markets

BasisKind = Literal["complete", "additive", "tensor"]


class Basis(NamedTuple):
    """Polynomials whose powers sum to at most `degree`, are in one variable, or are each at most `degree`."""

    kind: BasisKind = "complete"
    degree: int = 3

    def size(self, variables: int) -> int:
        sizes = {"complete": math.comb(variables + self.degree, variables), "tensor": (1 + self.degree) ** variables}
        return int(sizes.get(self.kind, 1 + variables * self.degree))

    def terms(self, variables: Floats) -> Floats:
        """Of Hermite polynomials in the standardised variables, which span the same as their powers."""
        scores = (variables - variables.mean(axis=0)) / np.maximum(variables.std(axis=0), 1e-300)
        table, count = np.polynomial.hermite_e.hermevander(scores, self.degree), variables.shape[1]
        if self.kind == "additive":
            return np.column_stack([table[:, 0, 0], table[:, :, 1:].reshape(len(table), -1)])
        if self.kind == "tensor":
            powers = np.array(list(itertools.product(range(1 + self.degree), repeat=count)))
        else:
            picks = itertools.combinations_with_replacement(range(1 + count), self.degree)
            powers = np.array([np.bincount(pick, minlength=1 + count)[:count] for pick in picks])
        return np.asarray(math.prod(table[:, place, powers[:, place]] for place in range(count)))


def state_variables(covariates: Floats) -> Floats:
    """[market, variable] both firms' covariates, with those that they share once."""
    own = (covariates[:, 0] != covariates[:, 1]).any(axis=0)
    return np.column_stack([covariates[:, 0], covariates[:, 1, own]])


class FirstStage(NamedTuple):
    log_odds: Floats  # [market, firm] logit P̂
    log_likelihood: float
    converged: bool


def first_stage(markets: Markets, basis: Basis) -> FirstStage:
    """(23) and (24). Redundant terms and perfect predictions leave the fitted probabilities well defined."""
    terms = basis.terms(state_variables(markets.covariates))
    fits = [fit_binary(logit_link, terms, entry) for entry in markets.entry.T]
    odds, settled = (
        np.column_stack([terms @ fit.theta for fit in fits]),
        all(fit.status != "not_converged" for fit in fits),
    )
    return FirstStage(odds, float(log_expit((2 * markets.entry - 1) * odds).sum()), settled)
