"""Hypotheses on some parameters, marginal effects, predictions, and many alternatives."""

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy.special import log_ndtr, ndtr
from travel import KEYS, LONG, MODES, QUICK, estimates, in_long_form, trips

from choicebounds import InputError, fit, load_results
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.models.linear.set_caps import pooled_payoffs


@pytest.mark.parametrize("test", ["likelihood_ratio", "andrews_shi"])
def test_a_hypothesis_on_one_parameter_agrees_with_its_interval(test):
    keys = KEYS | QUICK | {"tests": [test], "informed_share": [0.5], "replicates": 39}
    lower, upper = fit(trips(), **keys).projections.set_index("parameter").loc["time", ["lower", "upper"]]
    values = {"below": -0.15, "just_in": 0.06, "middle": 0.5, "above": 1.15}
    hypotheses = {name: {"time": lower + place * (upper - lower)} for name, place in values.items()}
    rows = fit(trips(), **keys, hypotheses=hypotheses | {"whole": {"price": 1, "time": 0}}).hypotheses
    assert rows["rejected"].tolist() == [True, False, False, True, True]
    assert rows["free"].str.startswith("price = ").tolist()[:4] == [True] * 4
    assert not rows["limited_by_box"].any()


def test_free_parameters_are_sought_beyond_the_study_s_box():
    results = fit(
        trips(), **KEYS, **QUICK, informed_share=0.8, box={"price": [0.1, 0.2]}, hypotheses={"a": {"time": -0.04}}
    )
    assert results.projections["empty"].all()
    assert not results.hypotheses["rejected"].any()


def test_a_rejection_by_programs_is_marked_as_unsure():
    frame = trips(12).assign(n=400)
    keys = {"tests": ["paper"], "discretisation": {"points": 2}, "grid": {"points": 3}, "audit_programs": 0}
    results = fit(
        frame, **KEYS, **keys, count="n", levels=0.95, replicates=19, hypotheses={"no": {"time": 0}, "far": {"time": 9}}
    )
    assert results.hypotheses[["rejected", "converged"]].to_numpy().tolist() == [[False, True], [True, False]]
    assert "rejected ?" in results.summary


@pytest.fixture(scope="module")
def binary():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"cost": generator.uniform(1, 5, 300), "w": generator.uniform(1, 2, 300)})
    frame["y"] = 1 * (generator.random(300) < ndtr(1 - np.log(frame["cost"])))
    attributes = {"cost": {"columns": {"0": 0, "1": "cost"}, "log": True}}
    keys = {
        "choice": "y",
        "alternatives": [0, 1],
        "attributes": attributes,
        "constants": True,
        "marginal_effects": True,
    }
    return frame, keys | QUICK


def test_marginal_effects_and_predictions_equal_those_of_statsmodels(binary):
    import statsmodels.api as sm

    frame, keys = binary
    results, design = fit(frame, **keys), np.column_stack([np.log(frame["cost"]), np.ones(300)])
    probit = sm.Probit(frame["y"], design).fit(disp=False)

    def effects(beta):
        slopes = scipy.stats.norm.pdf(design @ beta) * beta[0]
        return np.array([np.mean(slopes / frame["cost"]), slopes.mean() / ndtr(design @ beta).mean()])

    slopes = scipy.optimize.approx_fprime(probit.params.to_numpy(), effects)
    errors, row = np.sqrt(np.diag(slopes @ probit.cov_params() @ slopes.T)), results.files["marginal_effects"].iloc[1]
    assert [row["marginal_effect"], row["elasticity"]] == pytest.approx(effects(probit.params.to_numpy()), rel=1e-5)
    assert [row["marginal_effect_std_error"], row["elasticity_std_error"]] == pytest.approx(errors, rel=1e-3)
    ours, theirs = results.predict(frame[["cost"]]).query("alternative == '1'"), probit.get_prediction(design)
    assert ours["probability"].to_numpy() == pytest.approx(theirs.predicted, abs=1e-6)
    assert ours["std_error"].to_numpy() == pytest.approx(theirs.se, rel=1e-3)


def test_marginal_effects_weigh_people(binary):
    frame, keys = binary
    results = fit(frame, **keys, weight="w")
    above, below = (
        results.predict(frame.assign(cost=frame["cost"] + step))["probability"][1::2] for step in (1e-4, -1e-4)
    )
    expected = np.average((above - below) / 2e-4, weights=frame["w"])
    assert results.files["marginal_effects"]["marginal_effect"].tolist() == pytest.approx(
        [-expected, expected], rel=1e-4
    )


@pytest.fixture(scope="module")
def fitted():
    return fit(trips(), **KEYS, **QUICK, categories={"tier": "basic"})


def test_predictions_lie_within_limits_that_close_as_more_are_informed(fitted, tmp_path):
    frame = trips(20, seed=1).drop(columns="mode").set_axis(list("abcdefghijklmnopqrst"))
    frame.loc["c", ["av_car", "price_car"]] = 1, np.nan
    fitted.save(tmp_path)
    free, half, informed = (load_results(tmp_path).predict(frame, share) for share in (0, 0.5, 1))
    assert (free.loc["a", "alternative"].tolist(), free.loc["c", "probability"].isna().all()) == (MODES, True)
    free, half, informed = (rows.drop("c") for rows in (free, half, informed))
    assert free.groupby(level=0)["probability"].sum().to_numpy() == pytest.approx(1)
    assert (free["upper"] > 0).tolist() == frame.drop("c").filter(like="av_").eq(1).to_numpy().ravel().tolist()
    ladder = [
        free["lower"],
        half["lower"],
        informed["lower"],
        free["probability"],
        informed["upper"],
        half["upper"],
        free["upper"],
    ]
    assert np.diff(ladder, axis=0).min() > -1e-6
    assert informed["upper"].to_numpy() == pytest.approx(informed["lower"])


def test_predictions_for_a_long_frame(fitted):
    results, frame = fit(in_long_form(trips()), **LONG, **QUICK, categories={"tier": "basic"}), trips(5, seed=1)
    found = results.predict(in_long_form(frame).drop(columns="chosen"))
    assert found["trip"].tolist() == np.repeat(range(5), 4).tolist()
    assert found["probability"].to_numpy() == pytest.approx(fitted.predict(frame)["probability"].to_numpy())


def test_predictions_recode_new_rows_and_do_not_filter_them():
    recode = {"region": {"region": {"10": [1, 2], "0": 3}}}
    steps = [{"name": "Early", "keep": {"person": {"max": 300}}, "recode": recode}]
    results, frame = fit(trips(), **KEYS, **QUICK, steps=steps, covariates="region"), trips().tail(9)
    plain = fit(
        trips()[:301].assign(region=lambda rows: 10 * (rows["region"] < 3)), **KEYS, **QUICK, covariates="region"
    )
    pd.testing.assert_frame_equal(
        results.predict(frame), plain.predict(frame.assign(region=10 * (frame["region"] < 3)))
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((trips(9).assign(tier_bus="gold"),), "no level of 'tier'"),
        ((trips(9).drop(columns="time_car"),), "no column 'time_car'"),
        ((trips(9), 2), "from 0 to 1"),
        (([1],), "needs a pandas DataFrame"),
    ],
)
def test_mistakes_in_predictions(fitted, arguments, message):
    with pytest.raises(InputError, match=message):
        fitted.predict(*arguments)


@pytest.mark.parametrize("count", [15, 100, 300])
@pytest.mark.parametrize("spread", [0.01, 1.0, 3.0])
def test_the_kernels_stay_accurate_with_many_alternatives(count, spread):
    known, model = np.sort(np.random.default_rng(0).normal(size=count)) * spread, LinearModel([""] * count, ["x"])
    levels, step = np.linspace(-20, 20, 8001, retstep=True)
    logs = log_ndtr(levels - known[:, None])
    shares = (scipy.stats.norm.pdf(levels - known[:, None]) * np.exp(logs.sum(axis=0) - logs)).sum(axis=1) * step
    found = model.choice_probabilities(np.ones(1), known[None, :, None], "complete", Resolution())[0]
    assert found == pytest.approx(shares, rel=2e-4, abs=1e-8)
    best = levels[-1] - np.trapezoid(np.exp(logs.cumsum(axis=0)), levels)
    assert pooled_payoffs(model.payoffs(np.ones(1), known[None, :, None]))[:, 0] == pytest.approx(best, abs=2e-4)


@pytest.mark.slow
def test_a_hundred_alternatives_with_the_default_tests():
    generator, names = np.random.default_rng(0), [f"shop{number}" for number in range(100)]
    distances = generator.uniform(0, 4, (300, 100))
    frame = pd.DataFrame(distances, columns=[f"km_{name}" for name in names])
    frame = frame.assign(shop=np.array(names)[(generator.normal(size=(300, 100)) - distances).argmax(axis=1)])
    scenario = {"closed": {"remove": "shop0", "report": "shop1", "over": "likelihood_ratio"}}
    results = fit(
        frame,
        choice="shop",
        alternatives=names,
        attributes={"km": "km_{alternative}"},
        levels=0.95,
        counterfactuals=scenario,
    )
    assert estimates(results)["km"] == pytest.approx(-1, abs=0.2)
    assert len(results.projections.query("lower < -1 < upper")) == 3
    assert results.projections.query("test == 'likelihood_ratio'")["lower"].item() > -3
    assert "solved no program" in " ".join(results.summary.split())
