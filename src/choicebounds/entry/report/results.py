"""The CSV files of a study of entry. Their columns are public: add to them, and never rename one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_TERMS
from choicebounds.entry.counterfactuals import BASELINE, World, with_change
from choicebounds.entry.estimation.binary import Estimate
from choicebounds.entry.estimation.estimator import COSTLY, PRIVATE, Estimator
from choicebounds.entry.estimation.first_stage import Basis, FirstStage, first_stage, state_variables
from choicebounds.entry.estimation.probits import probits, with_covariance
from choicebounds.entry.model.payoffs import Markets

OTHER_BASES = [*(Basis("complete", degree) for degree in (1, 2, 3, 4)), Basis("additive"), Basis("tensor")]
STATISTICS = ["mean", "std", "median", "max", "min", "count"]
# Replicates from which the errors of a counterfactual are found.
MOST_DRAWS = 200
FAILURES = {
    "flat": "the likelihood is flat in some direction. Use fewer covariates, or lower degrees",
    "separated": "some entry is predicted perfectly. Use fewer covariates, or lower degrees",
    "not_converged": "the search did not converge. Try the other 'estimator', or lower degrees",
}


def descriptive_rows(markets: Markets, estimator: Estimator, units: Sequence[float]) -> pd.DataFrame:
    """Table 3, in the file's units."""
    firms = estimator.payoffs.firms
    groups = {("entry", firm, "all"): markets.entry[:, place] for place, firm in enumerate(firms)}
    for name, values in zip(estimator.payoffs.covariates, (markets.covariates * units).T, strict=True):
        shared = (values[0] == values[1]).all()
        groups[name, "both", "all"] = values[0] if shared else values.ravel()
        for firm, own, entry in zip(firms, values, markets.entry.T, strict=True):
            groups |= {} if shared else {(name, firm, "all"): own}
            groups |= {(name, firm, "entered"): own[entry == 1], (name, firm, "stayed out"): own[entry == 0]}
    rows = [(*key, *pd.Series(values).agg(STATISTICS)) for key, values in groups.items()]
    return pd.DataFrame(rows, columns=["variable", "firm", "markets", *STATISTICS]).astype({"count": int})


def _rows(assumption: str, names: Sequence[str], fit: Estimate, method: str) -> pd.DataFrame:
    """A fit that failed has no numbers."""
    sound = 1 if fit.status == "converged" else math.nan
    errors = math.nan if fit.covariance is None else np.sqrt(np.diag(fit.covariance))
    rows = {"assumption": assumption, "parameter": names, "estimate": fit.theta * sound, "std_error": errors}
    return pd.DataFrame(rows).assign(log_likelihood=fit.log_likelihood * sound, status=fit.status, method=method)


def _fit_rows(estimator: Estimator, markets: Markets, first: FirstStage, fits: Mapping[str, Estimate]) -> pd.DataFrame:
    """Their errors take the first stage as known."""
    parts = []
    for name, fit in fits.items():
        if name == PRIVATE and fit.status == "converged":
            scaled = estimator.regressors(markets, first) / estimator.response.prior.spread
            fit = with_covariance(fit, scaled, markets.entry.ravel())
        method = "likelihood" if name == COSTLY and estimator.constrained else "two_step"
        parts.append(_rows(name, estimator.payoffs.parameters, fit, method))
    return pd.concat(parts)


def _basis_rows(estimator: Estimator, markets: Markets) -> pd.DataFrame:
    """The two-step estimates with each first stage that the sample can bear, and the information that they imply."""
    parts, variables = [], state_variables(markets.covariates).shape[1]
    bearable = [basis for basis in OTHER_BASES if basis.size(variables) <= min(MOST_TERMS, len(markets.entry) / 10)]
    for basis in dict.fromkeys([*bearable, estimator.basis]):
        other, first = replace(estimator, basis=basis, constrained=False), first_stage(markets, basis)
        rows = [_fit_rows(other, markets, first, fits := other.fits(markets, first))]
        if fits[COSTLY].status == "converged":
            for kind, learnt in zip(
                ("information", "entropy_gap"), other.information(markets, first, fits[COSTLY].theta), strict=True
            ):
                found = pd.DataFrame(learnt, columns=list(estimator.payoffs.firms)).agg(["mean", "median", "max"])
                cells = [(kind, f"{name}_{firm}", value) for firm in found for name, value in found[firm].items()]
                rows.append(pd.DataFrame(cells, columns=["assumption", "parameter", "estimate"]))
        about = {"terms": basis.size(variables), "first_stage_likelihood": first.log_likelihood}
        parts.append(
            pd.concat(rows).assign(basis=f"{basis.kind} {basis.degree}", used=basis == estimator.basis, **about)
        )
    return pd.concat(parts).drop(columns="method")


def _market_rows(estimator: Estimator, markets: Markets, rows: Ints, first: FirstStage, theta: Floats) -> pd.DataFrame:
    """One for each market, equilibrium and firm. `rows` are the markets' places in the file."""
    game = estimator.payoffs.design(markets.covariates).game(estimator.response, theta)
    found, (learnt, gaps) = game.equilibria(), estimator.information(markets, first, theta)
    places, unique = found.markets, np.minimum.reduceat(found.determinants, found.starts) > 0
    columns = {
        "row": rows[places, None],
        "equilibrium": (1 + np.arange(len(places)) - found.starts[places])[:, None],
        "firm": np.array(estimator.payoffs.firms),
        "entered": markets.entry[places].astype(int),
        "probability": found.entry,
        "base": game.base[places],
        "competition": game.rival[places],
        "proposition_3": unique[places, None],
        "first_stage": expit(first.log_odds)[places],
        "information": learnt[places],
        "entropy_gap": gaps[places],
    }
    return pd.DataFrame({name: np.broadcast_to(values, found.entry.shape).ravel() for name, values in columns.items()})


def fitted_tables(
    estimator: Estimator, markets: Markets, rows: Ints, units: Sequence[float]
) -> dict[str, pd.DataFrame]:
    """By file."""
    fits = estimator.fits(markets, first := first_stage(markets, estimator.basis))
    if fits[COSTLY].status != "converged":
        raise InputError(f"The game has no estimate: {FAILURES[fits[COSTLY].status]}.")
    columns = [_rows("probit", names, fit, "likelihood") for names, fit in probits(markets, estimator.payoffs)]
    return {
        "fits": pd.concat([columns[-1], _fit_rows(estimator, markets, first, fits)]),
        "descriptives": descriptive_rows(markets, estimator, units),
        "probits": pd.concat(rows.assign(column=place) for place, rows in enumerate(columns, 1)),
        "bases": _basis_rows(estimator, markets),
        "markets": _market_rows(estimator, markets, rows, first, fits[COSTLY].theta),
    }


def _deviation(draws: Floats) -> Any:
    return draws.std(axis=0, ddof=1) if len(draws) > 1 else np.full(draws.shape[1:], math.nan)


def estimate_rows(fits: pd.DataFrame, draws: Mapping[str, Floats]) -> pd.DataFrame:
    """With the bootstrap's errors, from the replicates whose fit converged."""
    table = fits.assign(replicates=0, failed_replicates=0)
    for name, own in draws.items():
        rows, sound = (table["assumption"] == name) & table["estimate"].notna(), own[~np.isnan(own[:, 0])]
        if rows.any():
            table.loc[rows, "std_error"] = _deviation(sound)
            table.loc[rows, ["replicates", "failed_replicates"]] = len(sound), len(own) - len(sound)
    return table


def counterfactual_rows(
    worlds: Mapping[str, World], firms: Sequence[str], theta: Floats, draws: Floats
) -> pd.DataFrame:
    thetas, rows = [theta, *draws[~np.isnan(draws[:, 0])][:MOST_DRAWS]], []
    rates = {name: np.array([world.rates(each) for each in thetas]) for name, world in worlds.items()}
    for name, world in worlds.items():
        found = with_change(rates[name], rates[BASELINE])
        errors, several = _deviation(found[1:]), world.several(theta)
        rows += [
            (name, firm, measure, *found[0, kind, :, place], *errors[kind, :, place], several)
            for kind, measure in enumerate(["entry"] if name == BASELINE else ["entry", "change"])
            for place, firm in enumerate(firms)
        ]
    columns = ["scenario", "firm", "measure", "lower", "upper", "lower_std_error", "upper_std_error", "several"]
    return pd.DataFrame(rows, columns=columns)
