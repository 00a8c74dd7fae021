"""The split-sample test against a direct convex program, and its size."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import logsumexp
from surveys import simulate_cells

from choicebounds.basics.likelihood import jacobian
from choicebounds.choices.inference.forecast import forecast
from choicebounds.choices.inference.halves import draw_halves
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.inference.nearest_in_set import log_ratios
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.equilibrium_set import EquilibriumSet
from choicebounds.solvers.routes import Solver


@pytest.mark.parametrize("share", [0.0, 0.4])
@pytest.mark.parametrize(("outside", "theta"), [(None, [-0.9]), (1, [1.8, -0.5])])
def test_the_statistic_equals_a_direct_computation(outside, theta, share):
    model, cells = simulate_cells([1.0], 4, 60, 0, outside=outside, cells=12)
    test, (caps, order, nested) = LikelihoodRatio(model, cells, 0, 2), model.set_caps(np.array(theta), cells.covariates)
    informed = model.choice_probabilities(np.array(theta), cells.covariates, "complete", Resolution())
    halves = [cells.counts - training for training in draw_halves(cells, 0, 2).training]
    assert np.array_equal(halves[0] + halves[1], cells.counts)
    log_products = []
    for held_out in halves:
        guess, rest = forecast(cells.covariates, cells.counts - held_out), cp.Variable(caps.shape, nonneg=True)
        constraints = [rest <= caps, cp.sum(rest, axis=1) == 1]
        constraints += [cp.cumsum(rest[cell, order[cell]])[1:-1] <= nested[cell, 1:-1] for cell in range(len(cells))]
        nearest = share * informed + (1 - share) * rest
        problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(guess, cp.log(nearest)))), constraints)
        problem.solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10, max_step_fraction=0.8)
        log_products.append((held_out * np.log(guess / nearest.value)).sum())
    expected = logsumexp(log_products) - np.log(4)
    assert abs(expected) > 0.5
    assert test.statistic(np.array(theta), share) == pytest.approx(expected, abs=1e-3)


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
@pytest.mark.parametrize("share", [0.001, 0.5])
def test_the_gradient_equals_finite_differences(outside, theta, share):
    model, cells = simulate_cells([1.0, 0.3], 4, 200, 0, outside=outside)
    test, point = LikelihoodRatio(model, cells, 0, 2), np.array([*theta, share])
    expected = jacobian(lambda at: np.array([test.statistic(at[:-1], at[-1])]), point, 1e-6)[0]
    assert test.gradient(point[:-1], share, in_share=True) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("seed", range(4))
def test_ratios_over_a_finite_prior_are_those_of_the_nearest_equilibrium(seed):
    generator = np.random.default_rng(seed)
    payoffs = generator.normal(size=(2, 4, 6)) - 0.6 * np.arange(4)[:, None] + 4 * np.eye(4, 6)
    allowed = EquilibriumSet((payoffs, np.full((2, 6), 1 / 6), np.full(2, 0.5)), Solver())
    guess, joint = generator.dirichlet(np.arange(1, 5)), [cp.Variable((4, 6), nonneg=True) for _ in payoffs]
    constraints = [cp.sum(x, axis=0) == 1 / 12 for x in joint]
    constraints += [(u[y] - u) @ x[y] >= 0 for u, x in zip(payoffs, joint, strict=True) for y in range(4)]
    nearest = cp.sum(joint[0] + joint[1], axis=1)
    cp.Problem(cp.Maximize(guess @ cp.log(nearest)), constraints).solve(solver="CLARABEL")
    ratios = np.exp(log_ratios(allowed, guess[None])[0])
    assert guess @ np.log(ratios) == pytest.approx(guess @ np.log(guess / nearest.value), abs=1e-5)
    assert allowed.support(ratios) <= 1 + 1e-7
