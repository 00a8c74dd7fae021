"""The split-sample test against a direct convex program, and its size."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import logsumexp
from surveys import simulate_cells

from choicebounds.inference.forecast import forecast
from choicebounds.inference.likelihood_ratio import LikelihoodRatio, critical_value


@pytest.mark.parametrize(("outside", "theta"), [(None, [-0.9]), (1, [1.8, -0.5])])
def test_the_statistic_equals_a_direct_computation(outside, theta):
    model, cells = simulate_cells([1.0], 4, 60, 0, outside=outside, cells=12)
    test, caps = LikelihoodRatio(model, cells, 0, 2), model.probability_caps(np.array(theta), cells.covariates)
    assert np.array_equal(test.held_out[0] + test.held_out[1], cells.counts)
    log_products = []
    for held_out in test.held_out:
        guess, nearest = forecast(cells.covariates, cells.counts - held_out), cp.Variable(caps.shape)
        constraints = [nearest <= caps, cp.sum(nearest, axis=1) == 1]
        problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(guess, cp.log(nearest)))), constraints)
        problem.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
        log_products.append((held_out * np.log(guess / nearest.value)).sum())
    expected = logsumexp(log_products) - np.log(4)
    assert abs(expected) > 0.5
    assert test.statistic(np.array(theta)) == pytest.approx(expected, abs=1e-3)


def test_zero_is_never_rejected():
    model, cells = simulate_cells([3.0, 1.0], 3, 500, 1)
    assert LikelihoodRatio(model, cells, 0, 3).statistic(np.zeros(2)) == 0


@pytest.mark.parametrize("informed", [0.0, 0.5, 1.0])
def test_the_truth_is_kept_and_the_wrong_sign_rejected(informed):
    statistics = []
    for seed in range(40):
        model, cells = simulate_cells([1.0], 3, 150, seed, informed=informed)
        test = LikelihoodRatio(model, cells, seed, 1)
        statistics.append([test.statistic(np.array([beta])) for beta in (1.0, -1.0)])
    true, wrong = (np.array(statistics) > critical_value(0.95)).mean(axis=0)
    assert true <= 0.05
    assert wrong == 1


@pytest.mark.parametrize(("outside", "theta"), [(None, [-0.9, 1.2]), (1, [1.8, -0.7, -0.5])])
def test_the_gradient_equals_finite_differences(outside, theta):
    model, cells = simulate_cells([1.0, 0.3], 4, 200, 0, outside=outside)
    test, theta = LikelihoodRatio(model, cells, 0, 2), np.array(theta)
    expected = [
        (test.statistic(theta + step) - test.statistic(theta - step)) / 2e-5 for step in 1e-5 * np.eye(len(theta))
    ]
    assert test.gradient(theta) == pytest.approx(expected, rel=5e-3)
