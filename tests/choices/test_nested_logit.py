"""The nested logit against the Lévy distribution, simulated choosers and the LP."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import exp1

from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.nested_logit.model import PRINTED_TYPES, NestedLogitModel
from choicebounds.choices.models.nested_logit.shocks import gumbel_points, printed_tastes, taste_bins, taste_cdf
from choicebounds.solvers.routes import Solver

MODEL = NestedLogitModel(["a", "none", "b"], ["beta"], 1)
COVARIATES = np.array([[[0.8], [0.0], [-0.3]], [[-1.0], [0.0], [-1.0]]])
# At λ = 1/2, the positive stable law with Laplace transform exp(−√t).
LEVY = stats.levy(scale=0.5)


def test_tastes_at_one_half_are_levy():
    levels = np.linspace(-1.5, 6, 16)
    assert taste_cdf(levels, 0.5) == pytest.approx(LEVY.cdf(np.exp(2 * levels)), abs=1e-10)
    points, weights = printed_tastes(0.5, PRINTED_TYPES)
    assert points == pytest.approx(np.log(PRINTED_TYPES) / 2)
    assert weights == pytest.approx(LEVY.pdf(PRINTED_TYPES) / LEVY.pdf(PRINTED_TYPES).sum(), rel=1e-7)


@pytest.mark.parametrize("nesting", [0.05, 0.3, 0.9, 0.995, 1.0])
def test_taste_plus_scaled_gumbel_is_gumbel(nesting):
    (tastes, weights), levels = taste_bins(nesting, 2000), np.array([-1.0, 0.5, 3.0])
    mixture = stats.gumbel_r.cdf(np.maximum((levels[:, None] - tastes) / nesting, -20)) @ weights
    assert mixture == pytest.approx(stats.gumbel_r.cdf(levels), abs=3e-4)


@pytest.mark.parametrize("count", [2, 3, 6, 13])
def test_inner_and_outer_bracket_the_gumbel_in_the_convex_order(count):
    levels = np.linspace(-4, 16, 401)
    rules = [gumbel_points(method, count, ()) for method in ("inner", "outer")]
    inner, outer = (np.maximum(levels[:, None] - points, 0) @ weights for points, weights in rules)
    assert [weights @ points for points, weights in rules] == pytest.approx([np.euler_gamma] * 2, abs=7e-6)
    assert (inner <= exp1(np.exp(-levels)) + 1e-12).all()
    assert (outer >= exp1(np.exp(-levels)) - 5e-7).all()


@pytest.mark.parametrize("signal", ["complete", "degenerate"])
def test_exact_probabilities_are_those_of_simulated_people(signal):
    generator, people = np.random.default_rng(0), 400_000
    exact = MODEL.choice_probabilities(np.array([1.2, 0.5]), COVARIATES, signal, Resolution())
    shocks = generator.gumbel(size=(people, 3))
    # A hair of noise splits ties evenly.
    seen = shocks if signal == "complete" else np.euler_gamma + 1e-9 * shocks
    tastes = np.log(LEVY.rvs((people, 1), random_state=generator)) / 2 * [1, 0, 1]
    for cell, row in zip(COVARIATES, exact, strict=True):
        choices = (1.2 * cell[:, 0] + tastes + seen * [0.5, 1, 0.5]).argmax(axis=1)
        assert np.bincount(choices, minlength=3) / people == pytest.approx(row, abs=3e-3)


@pytest.mark.parametrize("theta", [[1.2, 0.5], [-2.0, 0.2], [0.3, 1.0]])
def test_behaviour_lies_in_the_outer_set_and_the_inner_set_under_the_caps(theta):
    theta, caps = np.array(theta), MODEL.probability_caps(np.array(theta), COVARIATES)
    inner, outer = (MODEL.prediction_sets(Resolution(method), Solver()) for method in ("inner", "outer"))
    for place, cell in enumerate(COVARIATES):
        for signal in MODEL.signals:
            assert outer(theta, cell).contains(
                MODEL.choice_probabilities(theta, COVARIATES, signal, Resolution())[place]
            )
        largest = np.array([[sets(theta, cell).support(unit) for unit in np.eye(3)] for sets in (inner, outer)])
        assert (largest[0] <= np.minimum(largest[1], caps[place]) + 1e-6).all()


def test_a_cap_is_sharp_with_one_rival_and_no_taste():
    model, cell, theta = NestedLogitModel(["none", "a"], ["beta"], 0), np.array([[0.0], [-1.5]]), np.ones(2)
    bounds = [
        model.prediction_sets(Resolution(method, 60, 1), Solver())(theta, cell).support(np.eye(2)[1])
        for method in ("inner", "outer")
    ]
    assert bounds[0] < model.probability_caps(theta, cell[None])[0, 1] < bounds[1] < bounds[0] + 0.01


def test_standard_errors_match_the_spread_of_estimates():
    generator = np.random.default_rng(1)
    covariates = generator.normal(size=(8, 3, 1)) * [[1], [0], [1]]
    exact = MODEL.choice_probabilities(np.array([1.0, 0.5]), covariates, "complete", Resolution())
    fits = [MODEL.fits(Cells(covariates, generator.multinomial(1000, exact)))[0] for _ in range(12)]
    estimates, errors = np.array([list(fit.estimates.values()) for fit in fits]).T
    assert np.sqrt((((estimates - [[1.0], [0.5]]) / errors) ** 2).mean()) == pytest.approx(1, abs=0.45)


def test_a_tie_in_the_most_extreme_state_survives_rounding():
    # β·Δx = 1.2 × 2 equals λ·Δη = 0.3 × 8, so the worse good can be chosen in one state of the two goods.
    sets = MODEL.prediction_sets(Resolution("paper", state_values=[-2, 2, 6], type_values=[5, 50]), Solver())
    cell, unit = np.array([[-1.0], [0.0], [1.0]]), np.eye(3)[0]
    at_tie, just_inside = (sets(np.array([beta, 0.3]), cell).support(unit) for beta in (1.2, 1.2 - 1e-6))
    assert at_tie == pytest.approx(just_inside, rel=1e-2)
    assert at_tie > 1e-4
