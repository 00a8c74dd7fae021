"""Estimate the entry game with costly and with private information, and bootstrap it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import entr, expit, logit

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.entry.estimation.binary import Estimate, fit_binary, probit_link
from choicebounds.entry.estimation.constrained import fit_constrained
from choicebounds.entry.estimation.first_stage import Basis, FirstStage, first_stage
from choicebounds.entry.model.payoffs import Markets, Payoffs
from choicebounds.entry.model.response import Response

COSTLY, PRIVATE = "costly_information", "private_information"


@dataclass(frozen=True)
class Estimator:
    """Two steps as in (25) or, if `constrained`, maximum likelihood. Private information always takes two steps."""

    payoffs: Payoffs
    response: Response
    basis: Basis
    constrained: bool = False

    def regressors(self, markets: Markets, first: FirstStage) -> Floats:
        return self.payoffs.design(markets.covariates).regressors(expit(first.log_odds)).reshape(markets.entry.size, -1)

    def fits(self, markets: Markets, first: FirstStage) -> dict[str, Estimate]:
        """By assumption. Private information is fitted only with a normal prior, where it is a probit."""
        regressors, entry, response = self.regressors(markets, first), markets.entry.ravel(), self.response
        fits = {}
        if not self.constrained:
            fits[COSTLY] = fit_binary(response.log_odds, regressors / response.cost, entry, first.log_odds.ravel())
        if response.prior.kind == "normal":
            fits[PRIVATE] = fit_binary(probit_link, regressors / response.prior.spread, entry)
        fits = {name: fit if first.converged else fit._replace(status="not_converged") for name, fit in fits.items()}
        if self.constrained:
            return {COSTLY: fit_constrained(self.payoffs.design(markets.covariates), response, markets.entry)} | fits
        return fits

    def bootstrap(self, markets: Markets, seed: int, replicates: Sequence[int]) -> dict[str, Floats]:
        """θ [replicate, parameter] from resampled markets, with every step redone. A failed fit gives NaN."""
        draws: dict[str, list[Floats]] = {}
        for replicate in tracked(replicates, "replicates"):
            chosen = keyed_generator(seed, "markets", replicate).integers(len(markets.entry), size=len(markets.entry))
            for name, fit in self.fits(drawn := markets.rows(chosen), first_stage(drawn, self.basis)).items():
                draws.setdefault(name, []).append(fit.theta * (1 if fit.status == "converged" else np.nan))
        return {name: np.array(rows) for name, rows in draws.items()}

    def information(self, markets: Markets, first: FirstStage, theta: Floats) -> tuple[Floats, Floats]:
        """(26) [market, firm] under the fitted strategies, and the same with the entropy of P̂ for that of entry.

        The second is no mutual information unless P̂ = Ψ, and can be negative, as the paper's is.
        """
        response = self.response
        if self.constrained:
            game = self.payoffs.design(markets.covariates).game(response, theta)
            found = game.equilibria()
            payoffs = game.base[found.markets] + game.rival[found.markets] * found.entry[:, ::-1]
            each = response.information(logit(found.entry) + payoffs / response.cost)
            learnt = np.add.reduceat(each, found.starts) / np.bincount(found.markets)[:, None]
            return learnt, np.full(learnt.shape, np.nan)
        indices = first.log_odds + (self.regressors(markets, first) @ theta).reshape(-1, 2) / response.cost
        learnt = response.information(indices)
        return learnt, learnt + _entropy(first.log_odds) - _entropy(response.log_odds(indices)[0])


def _entropy(log_odds: Floats) -> Floats:
    return np.asarray(entr(expit(log_odds)) + entr(expit(-log_odds)))
