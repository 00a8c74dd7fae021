"""Weights, clusters and functions of θ."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from studies import prepared
from surveys import simulate, write_survey

from choicebounds import InputError
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.bootstrap import count_changes
from choicebounds.choices.models.functions import Function, Quantities
from choicebounds.choices.models.linear.model import LinearModel


def designed(covariates, choices, weights, clusters):
    count, (distinct, members) = covariates.shape[1], group(covariates, weights)
    return Cells.from_members(distinct, members, choices, count).with_design(
        members * count + choices, weights, clusters
    )


def test_estimates_and_errors_equal_those_of_statsmodels():
    model, covariates, choices = simulate([1.0, -0.5], 2, 600, 0)
    weights, clusters = np.random.default_rng(1).integers(1, 5, 600), np.arange(600) // 6
    fit = model.fits(designed(covariates, choices, weights.astype(float), clusters))[0]
    rows = np.repeat(np.arange(600), weights)
    probit = sm.Probit(choices[rows], (covariates[rows, 1] - covariates[rows, 0]) / np.sqrt(2))
    expected = probit.fit(disp=False, cov_type="cluster", cov_kwds={"groups": clusters[rows], "use_correction": False})
    estimates, errors = np.array(list(fit.estimates.values())).T
    assert estimates == pytest.approx(expected.params, abs=1e-6)
    assert errors == pytest.approx(expected.bse * np.sqrt(100 / 99), rel=1e-4)
    slopes = np.array([1, -estimates[0] / estimates[1]]) / estimates[1]
    error = np.sqrt(slopes @ expected.cov_params() @ slopes * 100 / 99)
    ratio = Quantities(model, {"ratio": "x0 / x1"}).estimates(fit)["ratio"]
    assert ratio == pytest.approx((estimates[0] / estimates[1], error), rel=1e-4)


def test_copies_within_a_cluster_are_no_evidence():
    model, covariates, choices = simulate([1.0], 3, 2000, 0, cells=3)
    rows = np.repeat(np.arange(2000), 3)
    once = designed(covariates, choices, np.ones(2000), np.arange(2000))
    thrice = designed(covariates[rows], choices[rows], np.ones(6000), rows)
    first, second = (
        AndrewsShi(model, cells, 0, range(20), "kolmogorov_smirnov", "groups").values(np.array([0.9]), 1.0)
        for cells in (once, thrice)
    )
    assert first[0] > 1
    assert second == pytest.approx(first, rel=1e-4)
    assert np.array_equal(count_changes(thrice, 0, 0), 3 * count_changes(once, 0, 0))


def test_weights_undo_sampling_on_the_choice():
    rejected = []
    for seed in range(40):
        model, covariates, choices = simulate([1.0], 3, 1500, seed)
        kept = (choices == 0) | (np.arange(1500) % 3 == 0)
        for weights in (np.ones(1500), np.where(choices == 0, 1.0, 3.0)):
            cells = designed(covariates[kept], choices[kept], weights[kept], None)
            test = AndrewsShi(model, cells, seed, range(60), "kolmogorov_smirnov", "groups")
            rejected.append(test.excess(np.ones(1), 1.0, 0.95) > 0)
    assert np.mean(rejected[::2]) == 1
    assert np.mean(rejected[1::2]) <= 0.1


def run_with(folder, weights, **settings):
    write_survey(folder, {"weight": "w"} | settings)
    pd.read_csv(folder / "survey.csv").assign(w=weights).to_csv(folder / "survey.csv", index=False)
    return prepared("trial", None, folder)


def test_the_likelihood_ratio_refuses_weights_and_is_left_out_by_default(tmp_path):
    run = run_with(tmp_path, np.arange(300) % 3)
    assert (run.study.tests, run.sample.cells.people) == (["paper", "andrews_shi"], 200)
    with pytest.raises(InputError, match="needs independent people"):
        run_with(tmp_path, 1.0, tests=["likelihood_ratio"])
    with pytest.raises(InputError, match="negative"):
        run_with(tmp_path, np.arange(300) - 1)


def test_a_function_is_unbounded_only_where_it_may_divide_by_zero():
    quantities = Quantities(LinearModel(["a", "b"], ["class", "x"]), {"r": "-class / x", "s": "x / (class * class)"})
    thetas = np.array([[1.0, 2.0], [-3.0, 4.0]])
    assert quantities(thetas)["r"].tolist() == [-0.5, 0.75]
    assert quantities.unbounded(thetas) == {"s"}


@pytest.mark.parametrize("text", ["x ** 2", "x.real", "open(x)", "_0", "1 + 1", "x +", "[x]", "xx", "x" + "+x" * 200])
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Function.parse(text, ["x"])
