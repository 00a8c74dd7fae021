"""Categories, logarithms, counts, fixed coefficients and subsets, against a probit that is written out here."""

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy.special import ndtr
from travel import KEYS, LONG, MODES, QUICK, estimates, in_long_form, trips

from choicebounds import InputError, fit, load_results

NODES, MASSES = np.polynomial.hermite_e.hermegauss(80)


def by_mode(frame, name):
    return frame[[f"{name}_{mode}" for mode in MODES]].to_numpy()


def probabilities(payoffs, has):
    """[row, y] of being the best of those that she has, under independent standard normal shocks."""
    found = np.zeros(payoffs.shape)
    for y in range(payoffs.shape[1]):
        beaten = ndtr((payoffs[:, [y]] - payoffs)[:, :, None] + NODES)
        beaten[:, y], beaten[~has] = 1, 1
        found[:, y] = has[:, y] * (beaten.prod(axis=1) @ MASSES) / MASSES.sum()
    return found


def plain_probit(frame, terms, offset=0.0):
    """The estimates, their errors and the log likelihood. `terms` has an array [row, y] for each coefficient."""
    has, chosen = by_mode(frame, "av") == 1, frame["mode"].map(MODES.index).to_numpy()
    stacked = np.nan_to_num(np.dstack([np.broadcast_to(term, has.shape) for term in terms.values()]).astype(float))
    scales, people = stacked.std(axis=(0, 1)), frame.get("n", 1)

    def logs(point):
        shares = probabilities(stacked @ (point / scales) + np.nan_to_num(offset), has)
        return np.sum(people * np.log(shares[np.arange(len(frame)), chosen]))

    def slopes(point):
        return np.array([logs(point + step) - logs(point - step) for step in 1e-4 * np.eye(len(point))]) / 2e-4

    point = scipy.optimize.minimize(lambda at: -logs(at) / len(frame), np.zeros(len(terms)), tol=1e-4).x
    curvature = np.array([slopes(point + step) - slopes(point - step) for step in 1e-3 * np.eye(len(point))]) / 2e-3
    for _ in range(3):
        point = point - np.linalg.solve(curvature, slopes(point))
    return (
        dict(zip(terms, point / scales, strict=True)),
        np.sqrt(np.diag(np.linalg.inv(-curvature))) / scales,
        logs(point),
    )


def assert_equals(results, expected):
    values, errors, log_likelihood = expected
    assert estimates(results) == pytest.approx(values, rel=1e-5, abs=1e-7)
    assert list(estimates(results)) == list(values)
    assert results.estimates["std_error"].to_numpy() == pytest.approx(errors, rel=2e-3)
    assert results.estimates["log_likelihood"][0] == pytest.approx(log_likelihood, abs=1e-5)


@pytest.fixture(scope="module")
def grouped():
    return trips(150).assign(n=np.arange(150) % 4)


def test_availability_categories_and_counts(grouped):
    tier = by_mode(grouped, "tier")
    terms = {"price": by_mode(grouped, "price"), "time": by_mode(grouped, "time")}
    terms |= {"tier_basic": tier == "basic", "tier_top": tier == "top"}
    assert_equals(fit(grouped, **KEYS, **QUICK, count="n", categories={"tier": "plus"}), plain_probit(grouped, terms))


def test_logarithms_and_coefficients_of_some_alternatives():
    frame, only = trips(150), np.eye(4)
    attributes = {
        "price": {"columns": "price_{alternative}", "log": True},
        "time": {"columns": {"bus": "time_bus", "car": 0, "train": "time_train", "bike": 0}, "by_alternative": True},
        "wait": {"bus": 0, "car": "time_car", "train": 0, "bike": 20},
    }
    time = by_mode(frame, "time")
    terms = {"price": np.log(by_mode(frame, "price")), "time_bus": time * only[0], "time_train": time * only[2]}
    terms["wait"] = np.nan_to_num(time * only[1]) + 20 * only[3]
    assert_equals(fit(frame, **KEYS | {"attributes": attributes}, **QUICK), plain_probit(frame, terms))


def test_a_fixed_coefficient_and_a_category_of_the_person():
    frame = trips(150).replace({"region": {3: 1}})
    terms = {"time": by_mode(frame, "time")}
    terms |= {f"region_1_{mode}": np.outer(frame["region"] == 1, np.eye(4)[y]) for y, mode in enumerate(MODES) if y}
    results = fit(frame, **KEYS, **QUICK, fixed={"price": -0.5}, categories={"region": 2})
    assert_equals(results, plain_probit(frame, terms, -0.5 * by_mode(frame, "price")))
    assert "No data can reject" not in results.summary


def test_fixing_a_coefficient_at_its_estimate_leaves_the_others_and_the_variance():
    keys = KEYS | QUICK | {"alternatives": [*MODES, "home"], "outside_option": "home"}
    keys |= {"available": {mode: f"av_{mode}" for mode in keys["alternatives"]}, "constants": False}
    keys["attributes"] = keys["attributes"] | {"going": dict.fromkeys(MODES, 1)}
    free = estimates(fit(frame := trips(600, outside=True), **keys))
    held = estimates(fit(frame, **keys, fixed={"price": free["price"]}))
    assert held == pytest.approx({name: free[name] for name in held}, rel=1e-4)
    assert free["price"] / free["time"] == pytest.approx(7.5, rel=0.3)


@pytest.mark.parametrize("keys", [{}, {"cluster": "person", "weight": "region"}])
def test_grouped_rows_give_what_the_same_rows_repeated_give(grouped, keys):
    keys = (
        KEYS | QUICK | keys | {"tests": ["andrews_shi", "likelihood_ratio"], "replicates": 39, "fixed": {"time": -0.04}}
    )
    keys |= {"counterfactuals": {"dear": {"add": {"price_car": 1}, "over": "likelihood_ratio"}}}
    keys |= {"counterfactual_thetas": 1, "audit_programs": 0, "steps": {"name": "All", "keep": {"region": [1, 2, 3]}}}
    counted, repeated = fit(grouped, **keys, count="n"), fit(grouped.loc[grouped.index.repeat(grouped["n"])], **keys)
    for name in ("estimates", "projections", "counterfactuals", "marginal_effects"):
        pd.testing.assert_frame_equal(counted.files[name], repeated.files[name], rtol=1e-6)
    assert f"{grouped['n'].sum()} people" in counted.summary


def test_counts_too_large_to_repeat():
    shares = probabilities(np.array([[0, -0.5, -1.0], [0, 1.0, 0.2]]), np.ones((2, 3), bool))
    rows = [(y, 0, *x, round(3e7 * shares[row, y])) for row, x in enumerate([(0.5, 1), (-1, -0.2)]) for y in range(3)]
    frame = pd.DataFrame(rows, columns=["y", "x0", "x1", "x2", "n"])
    results = fit(frame, choice="y", alternatives=[0, 1, 2], attributes={"x": "x{alternative}"}, count="n", **QUICK)
    assert estimates(results)["x"] == pytest.approx(-1, abs=1e-5)
    assert results.projections["lower"][0] < -1 < results.projections["upper"][0]


@pytest.mark.parametrize("long", [False, True])
def test_a_subset_says_whom_it_drops(long):
    frame, keys = trips(), (LONG if long else KEYS) | QUICK | {"alternatives": MODES[:3]}
    with pytest.raises(InputError, match="leave_out"):
        fit(in_long_form(frame) if long else frame, **keys)
    results = fit(in_long_form(frame) if long else frame, **keys, leave_out="bike")
    assert results.warnings[0].startswith(f"{(frame['mode'] == 'bike').sum()} of 400 people")
    expected = fit(frame[frame["mode"] != "bike"], **KEYS | QUICK | {"alternatives": MODES[:3]})
    pd.testing.assert_frame_equal(results.projections, expected.projections)


def test_levels_are_those_of_the_kept_however_they_are_spelt(tmp_path):
    frame = trips()
    expected = fit(frame, **KEYS, **QUICK, categories={"tier": "basic"})
    rare = frame[frame["av_bus"] == 1].head(1).assign(tier_bus="gold", price_bus=np.nan)
    frame = pd.concat(
        [frame.assign(tier_car=frame["tier_car"].str.upper(), tier_bike=frame["tier_bike"].fillna("tin")), rare]
    )
    results = fit(frame, **KEYS, **QUICK, categories={"tier": "basic"}, hypotheses={"same": {"tier_top": 0}})
    assert estimates(results) == pytest.approx(estimates(expected))
    results.save(tmp_path)
    assert load_results(tmp_path)._record["config"]["categories"] == {"tier": ["basic", "plus", "top"]}


def test_a_scenario_sets_a_level():
    keys = KEYS | QUICK | {"categories": {"tier": "basic"}, "counterfactual_thetas": 1, "audit_programs": 0}
    results = fit(frame := trips(100), **keys, counterfactuals={"best": {"set": {"tier_bus": "top"}}})
    before, after = (
        results.predict(rows).query("alternative == 'bus'") for rows in (frame, frame.assign(tier_bus="top"))
    )
    effect = results.counterfactuals.query("measure == 'complete'")["lower"].item()
    assert effect == pytest.approx(before["probability"].mean() - after["probability"].mean())


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({}, {"categories": {"tier": "basik"}}, "Did you mean 'basic'"),
        ({}, {"categories": {"tier": ["basic", "plus"]}}, r"holds 'top' \(row \d+ .* no level of 'tier'"),
        ({"mode": np.nan}, {"categories": {"tier": "basic"}}, "'mode' is missing in 400"),
        ({}, {"categories": {"teir": "basic"}}, "no attribute, covariate or column"),
        ({}, {"categories": {"person": 1}}, "has 400 levels"),
        ({}, {"categories": {"tier": "basic"}, "box": {"tier": [0, 1]}}, "'box' names 'tier'"),
        ({}, {"categories": {"tier": "basic"}, "counterfactuals": {"a": {"set": {"tier_bus": "tip"}}}}, "mean 'top'"),
        ({}, {"categories": {"tier": "basic"}, "counterfactuals": {"a": {"add": {"tier_bus": 1}}}}, "holds categories"),
        ({}, {"counterfactuals": {"a": {"set": {"price_bus": "low"}}}}, "Give a number"),
        (
            {"price_bus": 0},
            {"attributes": {"p": {"columns": "price_{alternative}", "log": True}}},
            "'price_bus' holds '0'",
        ),
        ({}, {"attributes": {"wait": {"bus": "time_bus"}}}, "or 0 if it has none"),
        ({}, {"fixed": {"prize": 1}}, "Did you mean 'price'"),
        ({}, {"fixed": {"price": 1, "time": 1}}, "nothing to estimate"),
        ({"n": 1.5}, {"count": "n"}, "whole number"),
        ({"n": -1}, {"count": "n"}, "whole number"),
        ({"n": 0}, {"count": "n"}, "is 0 in every row"),
        ({"n": 10**8}, {"count": "n"}, "limit for this study"),
        ({}, {"leave_out": "bus"}, "in both"),
        ({}, {"hypotheses": {"empty": {}}}, "names no parameter"),
    ],
)
def test_mistakes(change, keys, message):
    with pytest.raises(InputError, match=message):
        fit(trips().assign(**change), **KEYS | QUICK | keys)


def test_a_misspelt_level_is_named():
    frame = trips().rename(columns=lambda name: name.replace("tier_", "Tier ").title() if "tier" in name else name)
    frame.loc[frame["av_bus"].argmax(), "Tier Bus"] = "top."
    warnings = fit(frame, **KEYS, **QUICK, categories={"tier": "basic"}).warnings
    assert "The level 'top.' of 'tier' occurs only 1 time" in " ".join(warnings)
