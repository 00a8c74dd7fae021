"""Claim probabilities from a panel."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from statsmodels.discrete.discrete_model import NegativeBinomial, Poisson

from choicebounds.basics.errors import InputError
from choicebounds.choices.data.claims import Claims, Panel, fit_claims, with_claim_probabilities
from choicebounds.data.steps import Prepared
from choicebounds.data.table import Table

BLOCK = Claims(data="claims.csv", person="id", count="claims", covariates=["age"], rounding=0)


def panel(households, years, variance=0.8):
    generator, owners = np.random.default_rng(0), np.repeat(np.arange(households), years)
    covariates = np.column_stack([np.ones(len(owners)), generator.normal(50, 10, len(owners))])
    exposures, effects = generator.uniform(0.5, 1, len(owners)), generator.gamma(1 / variance, variance, households)
    counts = generator.poisson(exposures * np.exp(covariates @ [0.5, -0.02]) * effects[owners])
    return Panel(owners, counts.astype(float), exposures, covariates)


def test_one_period_is_the_negative_binomial():
    data = panel(3000, 1)
    theirs = NegativeBinomial(data.counts, data.covariates, exposure=data.exposures).fit(method="newton", disp=0)
    ours = fit_claims(data)
    assert [*ours.coefficients, ours.variance] == pytest.approx(theirs.params, rel=1e-5)
    assert ours.errors == pytest.approx(theirs.bse, rel=1e-4)


def test_a_panel_matches_numerical_integration():
    data = panel(40, 4)
    fit, effects = fit_claims(data), np.exp(np.linspace(-40, 4, 1500))

    def integrands(point):
        rates = (data.exposures * np.exp(data.covariates @ point[:2]))[:, None] * effects
        prior = stats.gamma.pdf(effects, 1 / point[2], scale=point[2]) * effects
        return stats.poisson.pmf(data.counts[:, None], rates).reshape(40, 4, -1).prod(axis=1) * prior

    def likelihood(point):
        return np.log(integrate.trapezoid(integrands(point))).sum()

    point = np.append(fit.coefficients, fit.variance)
    assert optimize.approx_fprime(point, likelihood, 1e-5 * fit.errors) * fit.errors == pytest.approx(0, abs=1e-3)
    assert fit.effects == pytest.approx(integrands(point) @ effects / integrands(point).sum(axis=1))


def test_households_that_do_not_differ_are_poisson():
    data = panel(400, 1)
    data = Panel(data.households, 1.0 * (data.counts > 0), data.exposures, data.covariates)
    fit = fit_claims(data)
    assert fit.variance == 0
    assert fit.coefficients == pytest.approx(
        Poisson(data.counts, data.covariates, exposure=data.exposures).fit(disp=0).params, rel=1e-4
    )


def files():
    data = panel(500, 3)
    claims = pd.DataFrame({"id": data.households, "claims": data.counts, "age": data.covariates[:, 1]})
    return Prepared(Table(pd.DataFrame({"id": ["7.0", " 3", "9999"], "age": [30.0, 60.0, 45.0]})), 3), claims


def test_households_are_matched_across_files_in_any_order():
    prepared, claims = files()
    found = with_claim_probabilities(prepared, Table(claims), BLOCK)[0]
    fit = fit_claims(
        Panel(claims["id"].to_numpy(), claims["claims"].to_numpy(), np.ones(1500), panel(500, 3).covariates)
    )
    rates = np.exp(fit.coefficients[0] + fit.coefficients[1] * np.array([30, 60, 45])) * [*fit.effects[[7, 3]], 1]
    chances = found.table.column("claim_probability").numbers()
    assert chances == pytest.approx(1 - np.exp(-rates))
    assert "1 households are not in the file of claims" in found.warnings[0]
    shuffled = with_claim_probabilities(prepared, Table(claims.sample(frac=1, random_state=0)), BLOCK)[0]
    assert (shuffled.table.column("claim_probability").numbers() == chances).all()
    rounded = with_claim_probabilities(prepared, Table(claims), BLOCK.model_copy(update={"rounding": 0.005}))[0].table
    assert rounded.column("claim_probability").numbers() == pytest.approx(np.round(200 * chances) / 200)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"claims": -1}, "claims.missing_codes"),
        ({"claims": 1520.5}, "not their cost"),
        ({"claims": 0}, "No complete row has a claim"),
        ({"age": 3}, "constant or collinear"),
        ({"id": lambda rows: rows["id"] + 10_000}, "in both files"),
        ({"age": lambda rows: 1.0 * (rows["claims"] == 0) * (rows.index % 2)}, "never claims"),
    ],
)
def test_a_panel_that_cannot_work_is_explained(change, message):
    prepared, claims = files()
    with pytest.raises(InputError, match=message):
        with_claim_probabilities(prepared, Table(claims.assign(**change)), BLOCK)


def test_households_whose_names_look_alike_keep_their_own_claims():
    claims = files()[1]

    def chances(name):
        choosers = pd.DataFrame({"id": list(map(name, [1, 10, 100])), "age": 40.0})
        table = Table(claims.assign(id=claims["id"].map(name)))
        return with_claim_probabilities(Prepared(Table(choosers), 3), table, BLOCK)[0].table.column("claim_probability")

    assert chances("1.{}".format).numbers() == pytest.approx(chances(str).numbers())
