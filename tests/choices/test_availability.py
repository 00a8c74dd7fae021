"""Alternatives that some people lack, or that a scenario removes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from travel import KEYS, LONG, MODES, QUICK, TRUTH, estimates, in_long_form, trips

from choicebounds import ChoiceProblem, InputError, fit
from choicebounds.choices.cells import Cases, Cells
from choicebounds.choices.counterfactuals.closed.opening import open_closed_form
from choicebounds.choices.counterfactuals.scenarios import Posed
from choicebounds.choices.counterfactuals.settings import ScenarioSettings
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.solvers.routes import Solver


def lacking(seed, outside, cells=1):
    """A model of five alternatives, θ, and covariates whose last marks the absent."""
    generator = np.random.default_rng(seed)
    covariates, absent = generator.normal(size=(cells, 5, 2)), generator.random((cells, 5)) < 0.4
    absent[np.arange(cells), generator.integers(5, size=cells)] = False
    theta = generator.normal(size=2) * 0.7
    if outside is not None:
        covariates[:, outside], theta = 0, np.append(theta, generator.uniform(-2, 3))
    return LinearModel(list("abcde"), ["x", "z"], outside), theta, np.dstack([covariates, absent]), absent


@pytest.mark.parametrize("outside", [None, 1])
@pytest.mark.parametrize("seed", range(12))
def test_the_limits_hold_the_prediction_set_of_the_alternatives_that_she_has(seed, outside):
    """The program knows nothing of availability: it has fewer alternatives. Its grid keeps Q inside the true one."""
    model, theta, covariates, (absent,) = lacking(seed, outside)
    limits, own = Limits(model.predictions(theta, covariates), 0.0), np.flatnonzero(~absent)
    (single,), (order,), (nested,) = limits.caps
    assert single[absent].max(initial=0) < 1e-50
    if len(own) == 1:
        assert [*single[own], *limits.informed[0, own]] == pytest.approx([1, 1])
        return
    kept = None if outside is None or absent[outside] else list(own).index(outside)
    smaller = LinearModel(list(map(str, own)), ["x", "z"], kept)
    at = theta if kept is not None or outside is None else theta[:2] / np.exp(theta[2] / 2)
    grid = Resolution("inner", 4, 41)
    problem, cell = ChoiceProblem(*smaller.problems(grid)(at, covariates[0, own, :2])), covariates[:, own, :2]
    # The grid for ε is a quadrature rule, with an error of its own.
    slack = 1e-6 if kept is None else 5e-3
    for y in own:
        assert problem.support(1.0 * (own == y)) <= single[y] + slack
    for rank in range(1, 4):
        assert problem.support(1.0 * np.isin(own, order[: rank + 1])) <= nested[rank] + slack
    assert single[own] == pytest.approx(smaller.probability_caps(at, cell)[0], abs=1e-6)
    for signal in ("complete", "degenerate"):
        expected = smaller.choice_probabilities(at, cell, signal, grid)[0]
        assert model.choice_probabilities(theta, covariates, signal, grid)[0, own] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("seed", "outside"), [(0, None), (1, None), (3, 1), (5, 1), (8, 1)])
def test_the_programs_give_an_absent_alternative_nothing(seed, outside):
    model, theta, covariates, (absent,) = lacking(seed, outside)
    allowed = model.prediction_sets(Resolution("outer", 3, 3), Solver())(theta, covariates[0])
    assert absent.any()
    assert allowed.support(1.0 * absent) < 1e-6


def sample_of(seed, outside, cells):
    model, theta, covariates, absent = lacking(seed, outside, cells)
    shares = model.choice_probabilities(theta, covariates, "complete", Resolution()) * ~absent
    counts = np.random.default_rng(seed).multinomial(1, shares / shares.sum(axis=1, keepdims=True))
    return model, theta, Cells(covariates, counts)


@pytest.mark.parametrize("outside", [None, 1])
@pytest.mark.parametrize("share", [0.0, 0.4])
def test_the_ratio_s_gradient(outside, share):
    model, theta, cells = sample_of(1, outside, 200)
    test, at = LikelihoodRatio(model, cells, 0, 2), theta * [3, -1, 1][: len(theta)]
    steps = 1e-5 * np.eye(len(at))
    expected = [(test.statistic(at + step, share) - test.statistic(at - step, share)) / 2e-5 for step in steps]
    assert test.gradient(at, share) == pytest.approx(expected, rel=0.02, abs=0.02)


def test_those_who_lack_an_alternative_leave_no_room_under_its_cap():
    """Thirty people take an alternative whose cap is 0.97, as they will in two samples of five."""
    covariates = np.array([[[0.0, 0], [0.1, 0], [0.0, 1]], [[0.0, 1], [0.1, 0], [0.1, 0]]])
    model, cells = LinearModel(list("abc"), ["x"]), Cells(covariates, np.array([[30, 0, 0], [0, 250, 250]]))
    assert 0.96 < model.probability_caps(np.ones(1), covariates)[0, 0] < 0.99
    assert AndrewsShi(model, cells, 0, range(99), "kolmogorov_smirnov", "groups").excess(np.ones(1), 0.0, 0.95) <= 0


@pytest.fixture(scope="module")
def wide():
    return fit(trips(), **KEYS, **QUICK)


def test_no_one_is_dropped_and_the_truth_is_held(wide):
    assert "400 people" in wide.summary
    assert f"car to {(trips()['av_car'] == 0).sum()}" in " ".join(wide.summary.split())
    assert not wide.warnings
    for row in wide.projections.to_dict("records"):
        assert row["lower"] < TRUTH[row["parameter"]] < row["upper"]


@pytest.mark.parametrize("filler", [0, -999, 9999.5, "not offered"])
def test_the_attributes_of_what_she_lacks_do_not_matter(wide, filler):
    results = fit(trips().astype(object).fillna(filler), **KEYS, **QUICK)
    pd.testing.assert_frame_equal(results.projections, wide.projections)
    assert not results.warnings


def test_an_absent_row_means_unavailable(wide):
    results = fit(in_long_form(trips()), **LONG, **QUICK)
    pd.testing.assert_frame_equal(results.projections, wide.projections)
    assert "A row that the long file lacks counts as unavailable" in " ".join(results.summary.split())


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda f: f.assign(mode=f["mode"].mask(f.index == f["av_car"].argmin(), "car")), {}, r"row \d+ chose 'car'"),
        (lambda f: f.assign(av_car=f["av_car"] + 1), {}, "'av_car' holds '2'"),
        (lambda f: f.drop(columns="av_car"), {}, "no column 'av_car'"),
        (lambda f: f, {"available": {"cab": "av_car"}}, "Did you mean 'car'"),
        (lambda f: f, {"available": "av_car"}, "needs {alternative}"),
        (lambda f: f, {"model": "logit", "smallest_set": 2}, "for the model 'linear' alone"),
        (lambda f: f, {"counterfactuals": {"none": {"remove": ["bus", "car"]}}}, "have no alternative left"),
    ],
)
def test_mistakes(change, keys, message):
    with pytest.raises(InputError, match=message):
        fit(change(trips()), **KEYS | QUICK | keys)


@pytest.mark.parametrize("filler", [np.nan, 3.0])
def test_a_column_of_availability_that_is_not_used_is_named(filler):
    named = {mode: f"av_{mode}" for mode in MODES if mode != "car"}
    warnings = fit(trips().astype(object).fillna(filler), **KEYS | QUICK | {"available": named}).warnings
    assert [text for text in warnings if "in the column 'av_car'" in text and "'available: av_" in text]


def test_rows_that_are_listed_only_when_chosen_are_suspect():
    rows = in_long_form(trips()).query("option != 'bike' or chosen == 1")
    assert "Everyone who had 'bike' chose it" in " ".join(fit(rows, **LONG, **QUICK).warnings)


@pytest.mark.parametrize(("outside", "removed"), [(None, [2]), (None, [0, 3]), (1, [1]), (1, [4])])
@pytest.mark.parametrize("share", [0.0, 0.5])
def test_a_removal_s_bounds_hold_the_effect_under_a_noisy_signal(outside, removed, share):
    generator, people = np.random.default_rng(3), 20_000
    model, theta, covariates, absent = lacking(4, outside, 40)
    covariates[:, :, 2] = absent = (
        absent & (np.arange(5) != 2 + (outside is None) * 2)[None] & (generator.random((40, 1)) < 0.5)
    )
    gone, homes = absent | np.isin(range(5), removed), np.arange(people) % 40
    inside, sigma = np.arange(5) != outside, 1 if outside is None else np.exp(theta[2] / 2)
    # The uninformed see V plus noise, and so expect a part of it.
    quality = np.where(generator.random((people, 1)) < share, 1.0, 0.5)
    shocks = generator.normal(size=(people, 1)) + sigma * quality * generator.normal(size=(people, 5))
    payoffs = covariates[homes, :, :2] @ theta[:2] + shocks * inside
    before, after = (np.where(lacks[homes], -np.inf, payoffs).argmax(axis=1) for lacks in (absent, gone))
    cells = Cells.from_members(covariates, homes, before, 5)
    cases = Cases(np.arange(40), np.dstack([covariates[:, :, :2], gone]), np.full(40, 1 / 40))
    settings = ScenarioSettings("change", Resolution("limits"), 0.95, report=list("abcde"))
    form = open_closed_form(Posed(model, cells, cases, settings), 0, share)
    bounds, taken = dict(zip(form.measures, form.bounds(theta), strict=True)), np.isin(before, removed).mean()
    for y, name in enumerate("abcde"):
        lower, upper = bounds["change", name]
        assert lower <= (before == y).mean() - (after == y).mean() <= upper
        if y in removed:
            assert (upper - lower < 0.02, *bounds["fictional_share", name]) == (True, 0, 0)
        else:
            assert -taken - 0.015 < lower <= upper <= 0
    for measure, side in itertools.product([("change", "a"), ("fictional_share", "c")], (0, 1)):
        moved = [form.end(theta + step, measure, side)[0] for step in 1e-6 * np.eye(len(theta))]
        value, gradient = form.end(theta, measure, side)
        assert gradient() == pytest.approx((np.array(moved) - value) / 1e-6, abs=2e-3)


def test_the_degenerate_estimate_counts_only_those_with_a_choice_to_stay_home():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"x": generator.normal(size=400), "av_go": np.arange(400) % 5 > 0, "av_home": np.arange(400) % 5 != 1}
    )
    goes = (generator.random(400) < ndtr(frame["x"])) & frame["av_go"] | ~frame["av_home"]
    keys = {"choice": "did", "alternatives": ["home", "go"], "outside_option": "home", "attributes": {"x": "x"}} | QUICK
    frame["did"] = np.where(goes, "go", "home")
    everyone, free = (
        fit(frame, available={"go": "av_go", "home": "av_home"}, **keys),
        fit(frame[frame.index % 5 > 1], **keys),
    )
    pd.testing.assert_frame_equal(everyone.estimates, free.estimates, rtol=1e-5)
    assert set(everyone.estimates["assumption"]) == {"complete", "degenerate"}
    assert estimates(everyone)["x"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["limits", "outer"])
def test_every_test_and_kind_of_scenario(method):
    scenarios = {"gone": {"remove": "home"}, "dear": {"add": {"price_car": 1}}, "all": {"kind": "full_information"}}
    scenarios["loss"] = {"kind": "welfare"}
    frame = trips(60, outside=True).assign(n=8)
    keys = KEYS | {
        "alternatives": [*MODES, "home"],
        "outside_option": "home",
        "attributes": {"price": "price_{alternative}"},
    }
    results = fit(
        frame,
        **keys | {"available": {mode: f"av_{mode}" for mode in keys["alternatives"]}},
        tests=["paper", "andrews_shi", "likelihood_ratio", "calibrated_projection"],
        discretisation={"method": method} | ({"points": 2, "types": 3} if method == "outer" else {}),
        counterfactuals={name: own | {"over": "likelihood_ratio"} for name, own in scenarios.items()},
        grid={"points": 5}, levels=[0.95], replicates=39, splits=2, counterfactual_thetas=2, audit_programs=2,
    )  # fmt: skip
    rows = (
        results.counterfactuals.query("test == 'likelihood_ratio'")
        .set_index(["scenario", "measure", "alternative"])
        .sort_index()
    )
    assert rows.loc[("gone", "fictional_share", "home"), "upper"] < 1e-6
    assert rows.loc[("all", "worst_case", "car"), "upper"] <= frame["av_car"].mean() + 0.1
    assert set(results.projections["test"]) == {"paper", "andrews_shi", "likelihood_ratio", "calibrated_projection"}
