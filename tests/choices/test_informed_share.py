"""Limits on sets of alternatives, partly informed prediction sets, and breakdown points."""

import numpy as np
import pytest
from surveys import simulate, simulate_cells

from choicebounds import ChoiceProblem
from choicebounds.choices.box import Box
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.insurance.model import InsuranceModel
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.models.nested_logit.model import NestedLogitModel
from choicebounds.choices.models.partly_informed import Programs
from choicebounds.choices.report.informed_share import plain_words
from choicebounds.choices.search.breakdown import Reach, breakdown_table, greatest_share
from choicebounds.choices.search.extremes import Search
from choicebounds.solvers.routes import Solver

PAYOFFS = np.array([[[0.0], [0.9], [-0.6], [-0.4]], [[0.0], [-1.2], [0.8], [-1.0]]])
PLANS = np.array([[[60.0, 400, -1], [100, 200, -1], [170, 80, -1], [230, 0, -1]]])


@pytest.mark.parametrize(
    ("model", "theta", "covariates", "resolution"),
    [
        (LinearModel(list("abcd"), ["x"]), [1.3], PAYOFFS, Resolution("inner", 7)),
        (LinearModel(list("abcd"), ["x"], 0), [1.5, 0.4], PAYOFFS, Resolution("inner", 8, 15)),
        (NestedLogitModel(list("abcd"), ["x"], 0), [1.2, 0.6], PAYOFFS, Resolution("inner", 6, 5)),
        (InsuranceModel(list("abcd"), ["x"], 0.01), [1.8, 1.5, 10], PLANS, Resolution("inner", None, 200)),
    ],
)
def test_caps_on_sets_hold_the_lp_and_say_more_than_single_caps(model, theta, covariates, resolution):
    single, order, nested = model.set_caps(np.array(theta), covariates)
    for cell, ranks in enumerate(order.argsort(axis=1)):
        allowed = model.prediction_sets(resolution, Solver())(np.array(theta), covariates[cell])
        assert all(allowed.support(1.0 * (ranks <= rank)) <= nested[cell, rank] + 1e-7 for rank in range(4))
    summed = np.minimum(np.take_along_axis(single, order, 1).cumsum(axis=1), 1)
    assert (nested < summed - 0.02).any()


@pytest.mark.parametrize(("outside", "theta"), [(None, [1.0]), (0, [1.0, 1.2])])
def test_share_one_pins_the_shares_of_simulated_people(outside, theta):
    sigma = np.exp(theta[1] / 2) if outside == 0 else 1
    model, covariates, choices = simulate([1.0], 4, 200_000, 0, outside=outside, sigma=sigma, cells=1)
    limits = Limits(model.predictions(np.array(theta), covariates[:1]), 1.0)
    assert limits.floors[0] == pytest.approx(np.bincount(choices) / len(choices), abs=4e-3)
    assert limits.caps.single == pytest.approx(limits.floors)


def test_a_partly_informed_set_is_that_of_a_problem_with_informed_types():
    (model, cells), theta, fine = simulate_cells([1.0], 3, 1, 4), np.ones(1), Resolution("inner", 4)
    payoffs, prior, _ = model.problems(fine)(theta, cells.covariates[0])
    informed = model.choice_probabilities(theta, cells.covariates, "complete", fine)[0]
    # Each informed person is a type for whom one alternative is always best.
    certain = np.broadcast_to(np.eye(3)[:, :, None], (3, *payoffs.shape[1:]))
    problem = ChoiceProblem(np.concatenate([payoffs, certain]), prior[0], [0.6, *0.4 * informed])
    mixed = Programs(model, fine, share=0.4).open()[0](theta, cells.covariates[0])
    for point in np.random.default_rng(0).dirichlet(np.full(3, 0.4), 8):
        assert mixed.support(point) == pytest.approx(problem.support(point), abs=1e-6)
        assert mixed.distances(point[None], np.arange(3) < 2)[0] == pytest.approx(problem.distance(point, 2), abs=1e-6)


@pytest.mark.parametrize("smooth", [True, False])
def test_breakdown_points_of_a_shrinking_disc(smooth):
    model, box = LinearModel(["a", "b"], ["x", "y"]), Box(np.full(2, -2.0), np.full(2, 2.0), np.array([[-0.6, 0.2]]))
    search = Search(np.random.default_rng(0), smooth=smooth, sampled=250)

    def excess(theta, share):
        return np.linalg.norm(theta - [-0.6, 0.2]) - (0.9 - share)

    accepted = np.vstack([greatest_share(excess, None, box, zero, search)[0] for zero in (None, 0, 1)])
    table = breakdown_table(Reach(model, box, box), accepted, None).assign(
        test="likelihood_ratio", level=0.95, converged=True
    )
    assert table["sign"].tolist() == ["negative", "positive"]
    assert [*table["breakdown"], table["greatest_share"][0]] == pytest.approx([0.3, 0.7, 0.9], abs=0.01)
    sentences = plain_words(table.assign(breakdown=[0.251, np.nan]))[1]
    assert sentences[0] == "x matters, and is negative, if at least 26% of people were fully informed."
    assert "y cannot be shown to matter" in sentences[1]


def test_an_empty_region_shows_no_sign():
    model, box = LinearModel(["a", "b"], ["x"]), Box(-np.ones(1), np.ones(1), np.zeros((1, 1)))
    # Zero passes at the last share at which anything does.
    table = breakdown_table(
        Reach(model, box, box), np.array([[0, 0.0], [0, 0.5], [0.25, 0.0], [0.25, 0.3]]), [0, 0.25, 0.5]
    )
    assert table["breakdown"].isna().all()
    table = breakdown_table(Reach(model, box, box), np.array([[0, 0.0], [0, 0.5], [0.25, 0.3]]), [0, 0.25, 0.5])
    assert table["breakdown"].tolist() == [0.25]
