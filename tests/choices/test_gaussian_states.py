"""Discretisations and the closed-form caps, against each other and against direct integration."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.linear import caps as closed_form
from choicebounds.choices.models.linear.informed import choice_probabilities
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.models.linear.payoffs import Payoffs
from choicebounds.choices.problems.priors import standard_normal
from choicebounds.solvers.routes import Solver


def gaussian_caps(known, outside, sigma):
    return closed_form.gaussian_caps(Payoffs.of(known, outside, sigma))


@pytest.mark.parametrize(("method", "variances"), [("paper", [0.16, 0.27, 0.34]), ("inner", [0.79, 0.86, 0.90])])
def test_known_variances(method, variances):
    rules = [standard_normal(method, count) for count in (3, 4, 5)]
    assert [weights @ points**2 for points, weights in rules] == pytest.approx(variances, abs=0.005)


@pytest.mark.parametrize("count", [2, 3, 4, 21])
def test_inner_and_outer_bracket_the_normal_in_the_convex_order(count):
    strikes = np.linspace(-5, 5, 401)
    exact = stats.norm.pdf(strikes) - strikes * stats.norm.sf(strikes)
    inner, outer = (
        np.maximum(points - strikes[:, None], 0) @ weights
        for points, weights in (standard_normal(method, count) for method in ("inner", "outer"))
    )
    assert (inner <= exact + 1e-12).all()
    # The cut tail is worth E(V − 4)⁺ = 7.1e-6.
    assert (outer >= exact - 7.2e-6).all()


def test_known_caps():
    # With σ this large ε vanishes.
    caps = gaussian_caps(1e6 * np.array([[0, 0.6, -0.4]]), 0, 1e6)
    assert caps[0] == pytest.approx([0.6295, 1, 0.5582], abs=5e-5)


def test_the_fitted_cap_is_the_exact_one_from_certainty_to_the_far_tail():
    thresholds = np.linspace(-29, 6, 3001)
    distances = np.exp(stats.norm.logpdf(thresholds) - stats.norm.logcdf(thresholds))
    caps = gaussian_caps(np.outer(distances, [0, np.sqrt(2)]), None, 1.0)
    assert caps[:, 0] == pytest.approx(stats.norm.cdf(thresholds), rel=1.5e-6, abs=0)
    assert (caps[:, 1] == 1).all()


def test_the_fitted_normal_gives_the_binary_probit():
    gaps = np.linspace(-9, 9, 1001)
    shares = choice_probabilities(Payoffs.of(np.outer(gaps, [1, 0]), None, 1.0))
    assert shares[:, 0] == pytest.approx(stats.norm.cdf(gaps / np.sqrt(2)), abs=1e-9)


@pytest.mark.parametrize("outside", [None, 2])
def test_a_cell_gets_the_same_limits_beside_any_others(outside):
    model, generator = LinearModel(list("abcde"), ["x"], outside), np.random.default_rng(0)
    covariates, theta = generator.normal(size=(37, 5, 1)).round(1), np.ones(len(model.parameters))
    together = model.set_caps(theta, covariates)
    for cell in (0, 15, 16, 36):
        alone = model.set_caps(theta, covariates[[cell]])
        assert all((whole[cell] == part[0]).all() for whole, part in zip(together, alone, strict=True))


def cap_by_least_squares(payoffs, y, outside):
    """The cap for one ε. The distance to the cone comes from its dual, a nonnegative least-squares problem."""
    rows = np.delete(np.eye(len(payoffs))[y] - np.eye(len(payoffs)), y, axis=0)
    if outside is not None:
        rows, payoffs = np.delete(rows, outside, axis=1), np.delete(payoffs, outside)
    distance = np.linalg.norm(rows.T @ optimize.nnls(rows.T, -payoffs)[0])
    if distance < 1e-9:
        return 1.0
    return stats.norm.cdf(
        optimize.brentq(lambda z: np.exp(stats.norm.logpdf(z) - stats.norm.logcdf(z)) - distance, -999, 9)
    )


def test_caps_without_an_outside_option():
    known = np.random.default_rng(0).normal(size=(10, 4)).round(1) * 2
    expected = [[cap_by_least_squares(row, y, None) for y in range(4)] for row in known]
    assert gaussian_caps(known, None, 1.0) == pytest.approx(np.array(expected), rel=1e-5)


@pytest.mark.parametrize("sigma", [0.2, 1.0, 8.0])
def test_caps_average_over_types(sigma):
    known, inside = np.array([0.7, 0, -0.9, 0.4]) * max(1, sigma), np.array([1, 0, 1, 1])

    def integrand(taste):
        payoffs = (known + taste * inside) / sigma
        return stats.norm.pdf(taste) * np.array([cap_by_least_squares(payoffs, y, 1) for y in range(4)])

    expected = integrate.quad_vec(integrand, -7, 7, epsabs=1e-5, quadrature="gk15")[0]
    assert gaussian_caps(known[None], 1, sigma)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("outside", "theta"), [(None, [1.0]), (2, [1.0, 0.8])])
def test_the_caps_lie_between_the_inner_and_outer_programs(outside, theta):
    model, covariates = LinearModel(["a", "b", "c"], ["x"], outside), np.array([[0.9], [-0.6], [0.0]])
    caps = model.probability_caps(np.array(theta), covariates[None])[0]
    inner, outer = (
        np.array([sets(np.array(theta), covariates).support(unit) for unit in np.eye(3)])
        for sets in (model.prediction_sets(Resolution(method, 11, 41), Solver()) for method in ("inner", "outer"))
    )
    assert (inner <= caps + 1e-6).all()
    assert (caps <= outer + 1e-6).all()
    assert (outer - inner).max() < 0.04
