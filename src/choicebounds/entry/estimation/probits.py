"""The probits (21), which take the rival's entry as given."""

from dataclasses import replace

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import jacobian
from choicebounds.entry.estimation.binary import Estimate, binary_likelihood, fit_binary, probit_link
from choicebounds.entry.model.payoffs import COMPETITION, CONSTANT, Markets, Payoffs


def probits(markets: Markets, payoffs: Payoffs) -> list[tuple[list[str], Estimate]]:
    """Table 4's columns, which pool the firms and add one covariate at a time, and then the rival's entry."""
    pooled, found = replace(payoffs, degree=1, competition_degree=0, symmetric=True), []
    every = pooled.design(markets.covariates).regressors(markets.entry).reshape(markets.entry.size, -1)
    for count in range(1, len(pooled.covariates) + 2):
        regressors, entry = every[:, [*range(count), -1]], markets.entry.ravel()
        names, fit = [*[*pooled.covariates, COMPETITION][:count], CONSTANT], fit_binary(probit_link, regressors, entry)
        found.append((names, with_covariance(fit, regressors, entry) if fit.status == "converged" else fit))
    return found


def with_covariance(fit: Estimate, regressors: Floats, entry: Floats) -> Estimate:
    """For a probit: the inverse of the observed information."""
    sizes = np.abs(regressors).max(axis=0)
    scaled = regressors / sizes
    hessian = jacobian(lambda at: binary_likelihood(probit_link, scaled, entry, 0.0, at)[1], fit.theta * sizes)
    return fit._replace(covariance=np.linalg.inv(-hessian) / np.outer(sizes, sizes))
