"""Weights, clusters and functions of θ."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from studies import prepared
from surveys import simulate, write_survey

from choicebounds import InputError
from choicebounds.basics.likelihood import jacobian
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.bootstrap import count_changes
from choicebounds.choices.inference.forecast import forecast
from choicebounds.choices.inference.halves import draw_halves
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.functions import Function, Quantities
from choicebounds.choices.models.insurance.model import InsuranceModel
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.replication.monte_carlo.surveys import run_surveys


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


def test_weights_keep_every_test_and_must_not_be_negative(tmp_path):
    run = run_with(tmp_path, np.arange(300) % 3)
    assert (run.study.tests, run.sample.cells.people) == (["paper", "andrews_shi", "likelihood_ratio"], 200)
    with pytest.raises(InputError, match="negative"):
        run_with(tmp_path, np.arange(300) - 1)


def panel(outside, people=90):
    model, covariates, choices = simulate([1.0, -0.5], 4, people, 0, outside=outside)
    generator = np.random.default_rng(0)
    return model, designed(
        covariates,
        choices,
        generator.uniform(1, 3, people),
        np.unique(generator.integers(25, size=people), return_inverse=True)[1],
    )


@pytest.mark.parametrize("share", [0.0, 0.4])
@pytest.mark.parametrize(("outside", "theta"), [(None, [-0.6, 0.1]), (1, [1.2, 0.8, 0.5])])
def test_the_ratio_for_clusters_and_weights_equals_a_direct_computation(outside, theta, share):
    (model, cells), theta = panel(outside), np.array(theta)
    (caps, order, nested), (training, held, _) = model.set_caps(theta, cells.covariates), draw_halves(cells, 0, 1)
    informed, totals = model.choice_probabilities(theta, cells.covariates, "complete", Resolution()), np.zeros(2)
    people = pd.DataFrame(cells.design, columns=["cluster", "entry", "weight"])
    people["half"] = pd.Series(held.halves, 4 * held.cells + held.choices)[people["entry"].astype(int)].to_numpy()
    for half, own in people.groupby("half"):
        guess, rest = forecast(cells.covariates, training[half]), cp.Variable(caps.shape, nonneg=True)
        constraints = [rest <= caps, cp.sum(rest, axis=1) == 1]
        constraints += [cp.cumsum(rest[cell, order[cell]])[1:-1] <= nested[cell, 1:-1] for cell in range(len(cells))]
        nearest = share * informed + (1 - share) * rest
        problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(guess, cp.log(nearest)))), constraints)
        problem.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, max_step_fraction=0.8)
        ratios, others, most = guess / nearest.value, people["weight"].drop(own.index), people["weight"].max()
        assert training[half].ravel()[own["entry"].astype(int)].sum() == 0
        for _, cluster in own.groupby("cluster"):
            cell, y = np.divmod(cluster["entry"].astype(int), 4)
            risk, boldest = most * (1 - ratios[cell].min(axis=1)).sum(), others.sum() / (others**2).sum()
            stake = max(1 / (len(cluster) * most), min(boldest, 0.9 / max(risk, 1e-9)))
            totals[half] += np.log1p(stake * cluster["weight"] @ (ratios[cell, y] - 1))
    assert (people.groupby("cluster")["half"].nunique() == 1).all()
    test = LikelihoodRatio(model, cells, 0, 1)
    assert test.statistic(theta, share) == pytest.approx(np.logaddexp(*totals) - np.log(2), abs=0.02)
    slopes = jacobian(lambda at: np.array([test.statistic(at, share)]), theta)[0]
    assert test.gradient(theta, share) == pytest.approx(slopes, rel=0.02, abs=0.02)


def test_equal_weights_leave_each_ratio_as_it_is():
    stakes = draw_halves(designed(*simulate([1.0], 3, 50, 0)[1:], np.full(50, 7.0), None), 0, 1).stakes
    ratios = np.random.default_rng(0).lognormal(size=50)
    assert stakes.log_products(ratios, ratios / 100, 2).sum() == pytest.approx(np.log(ratios).sum())


def test_a_model_of_programs_takes_clusters():
    model = InsuranceModel(["low", "high"], [], 0.02)
    covariates, choices = np.tile([[300.0, 100], [250, 1000]], (80, 1, 1)), np.zeros(80, int)
    covariates[40:, 0, 0] = 1100
    test = LikelihoodRatio(model, designed(covariates, choices, np.ones(80), np.arange(80) % 40), 0, 2)
    assert test.by_programs
    assert test.statistic(model.any_theta()) > critical_value(0.95)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["copies", "by_choice"])
def test_the_ratio_keeps_its_size_on_the_boundary_and_would_not_without_the_design(scheme):
    ours, _, as_if_simple = run_surveys(scheme, "boundary", 19, 3, 0, range(200)).mean(axis=0)[:, 0]
    assert ours <= 0.05 < as_if_simple


def test_a_function_is_unbounded_only_where_it_may_divide_by_zero():
    quantities = Quantities(LinearModel(["a", "b"], ["class", "x"]), {"r": "-class / x", "s": "x / (class * class)"})
    thetas = np.array([[1.0, 2.0], [-3.0, 4.0]])
    assert quantities(thetas)["r"].tolist() == [-0.5, 0.75]
    assert quantities.unbounded(thetas) == {"s"}


@pytest.mark.parametrize("text", ["x ** 2", "x.real", "open(x)", "_0", "1 + 1", "x +", "[x]", "xx", "x" + "+x" * 200])
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Function.parse(text, ["x"])
