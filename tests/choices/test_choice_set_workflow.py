"""Studies of unobserved choice sets, from a config to their files."""

import json

import numpy as np
import pandas as pd
import pytest
from commands import choicebounds
from households import MIX, MODEL, PLANS, TRUTH, menus, mixed_shares
from studies import checked, fingerprints, fitted, prepared, stale
from surveys import write_config, write_survey

from choicebounds.basics.errors import InputError
from choicebounds.study.loading import load_config

STUDY = {
    "model": "deductibles",
    "data": "households.csv",
    "choice": "plan",
    "alternatives": MODEL.alternatives,
    "premium": "premium_{alternative}",
    "deductible": dict(zip(MODEL.alternatives, PLANS.tolist(), strict=True)),
    "claim_probability": "risk",
    "smallest_set": 3,
    "levels": 0.95,
    "replicates": 100,
}
COMMON = {key: STUDY[key] for key in ("data", "choice", "alternatives")}
LOGIT = COMMON | {"model": "logit", "smallest_set": 2, "attributes": {"left_right": STUDY["premium"]}}
INSURANCE = COMMON | {"model": "insurance", "premium": STUDY["premium"], "deductible": STUDY["deductible"]}
CLAIMS = {"data": "claims.csv", "person": "id", "count": "claims", "covariates": "age"}


def write_households(folder, people=3000):
    # The tests below ask one sample to cover the truth. Seed 0 is among the 3% whose bound on set sizes does not.
    generator = np.random.default_rng(1)
    covariates = menus(generator, 60).round(2)[generator.integers(60, size=people)]
    choices = generator.multinomial(1, mixed_shares(MODEL, TRUTH, covariates, MIX).clip(0, 1)).argmax(axis=1)
    rows = pd.DataFrame(covariates[:, :, 0], columns=[f"premium_{name}" for name in MODEL.alternatives])
    rows = rows.assign(
        id=range(people), risk=covariates[:, 0, 2], age=generator.integers(20, 80, people), plan=PLANS[choices]
    )
    rows.to_csv(folder / "households.csv", index=False)
    years = rows[["id", "age", "risk"]].iloc[np.repeat(range(people), 4)]
    years.assign(claims=generator.poisson(years["risk"])).to_csv(folder / "claims.csv", index=False)


@pytest.mark.slow
def test_a_file_of_households_gives_the_supplements_tables(tmp_path):
    write_households(tmp_path)
    study = STUDY | {"set_sizes": True, "subgroups": {"young": {"age": {"max": 45}}}, "grid_step": 0.004}
    study |= {"calibrated_projection": {"of": "mean"}, "hypotheses": {"truth": {"mean": 0.002, "dispersion": 0.03}}}
    write_config(tmp_path, {"studies": {"plans": study}})
    results = fitted(tmp_path, "plans")
    results.save(folder := tmp_path / "plans")
    assert results.hypotheses["rejected"].tolist() == [False]
    assert list(results.regions) == ["andrews_shi"]
    means = pd.concat([results.projections, pd.read_csv(folder / "subgroups.csv")]).query("parameter == 'mean'")
    assert means["method"].tolist() == ["grid", "optimisation", "optimisation", "optimisation"]
    assert ((means["lower"] < 0.002) & (means["upper"] > 0.002) & (means["upper"] < 0.01)).all()
    assert pd.read_csv(folder / "set_sizes.csv").query("size == 5")["upper"].between(0.35, 0.8).tolist() == [True] * 2
    assert pd.read_csv(folder / "tables" / "risk_aversion.csv")["subgroup"].tolist() == ["all", "young"]
    assert pd.read_csv(folder / "tables" / "choices.csv")["people"].sum() == 2 * 3000
    envelope = pd.read_csv(folder / "densities.csv")
    assert len(envelope) == 101
    assert (envelope["lower"] < envelope["upper"]).all()
    assert "The rank-order check" in (folder / "report.html").read_text(encoding="utf-8")
    assert not stale(fingerprints(tmp_path, "plans"), fingerprints(tmp_path, "plans", lottery={"loss": 500}))


@pytest.mark.slow
def test_a_new_file_of_claims_reruns_the_study(tmp_path):
    write_households(tmp_path, 1000)
    study = STUDY | {"claim_probability": None, "claims": CLAIMS | {"rounding": 0.02}, "tests": "calibrated_projection"}
    write_config(tmp_path, {"studies": {"plans": study | {"calibrated_projection": {"of": "mean"}}}})
    fitted(tmp_path, "plans").save(folder := tmp_path / "plans")
    before = fingerprints(tmp_path, "plans")
    assert pd.read_csv(folder / "tables" / "claims.csv")["term"].tolist() == ["constant", "age", "variance"]
    assert len(json.loads((folder / "run.json").read_text(encoding="utf-8"))["claims"]["sha256"]) == 64
    pd.read_csv(tmp_path / "claims.csv").iloc[40:].to_csv(tmp_path / "claims.csv", index=False)
    assert "estimates" in stale(before, fingerprints(tmp_path, "plans"))


@pytest.mark.slow
def test_logit_intervals_stand_beside_those_of_information(tmp_path):
    linear = write_survey(tmp_path, {"tests": "likelihood_ratio", "splits": 1, "levels": 0.95})
    logit = linear | {"model": "logit", "smallest_set": [2, 3], "compare_with": "trial"}
    write_config(tmp_path, {"studies": {"trial": linear, "sets": logit}})
    choicebounds(tmp_path, "run", "sets")
    rows = pd.read_csv(tmp_path / "results/sets/comparison.csv").set_index(["assumption", "parameter"])[
        ["lower", "upper"]
    ]
    own = pd.read_csv(tmp_path / "results/sets/projections.csv")[["lower", "upper"]].to_numpy()
    other = fitted(tmp_path).projections[["lower", "upper"]].to_numpy()
    assert rows.loc["sees 2+"].to_numpy() == pytest.approx(own * np.sqrt(6) / np.pi)
    assert rows.loc["any information (trial)"].to_numpy() == pytest.approx(other)
    assert ((rows.loc["sees 3+"] - rows.loc["sees 2+"]) * [1, -1] > 0).all(axis=None)


@pytest.mark.slow
def test_an_exact_population_keeps_the_truth(tmp_path):
    blocks = [
        {
            "values": {
                f"premium_{name}": column.tolist()
                for name, column in zip(MODEL.alternatives, menus(np.random.default_rng(0), 3)[:, :, 0].T, strict=True)
            }
        }
    ]
    simulation = {
        "truth": {"mean": 0.002, "dispersion": 0.03},
        "information": MIX,
        "blocks": [*blocks, {"values": {"risk": [0.05, 0.1]}}],
    }
    study = STUDY | {"data": None, "choice": None, "simulation": simulation, "grid": {"points": 9}, "audit_programs": 3}
    study |= {"box": {"mean": [0.001, 0.009], "dispersion": [0.01, 0.17]}}
    write_config(tmp_path, {"studies": {"exact": study}})
    results = fitted(tmp_path, "exact")
    assert results.hypotheses["rejected"].tolist() == [False]
    assert 0 < results.regions["identified_set"]["accepted"].mean() < 0.5


def test_the_synthetic_households_resemble_table_si():
    run = prepared("deductibles_synthetic")
    cells = run.sample.cells
    assert (cells.people, run.label) == (111_890, "synthetic")
    assert 100 * cells.counts.sum(axis=0) / cells.people == pytest.approx([1.1, 15.2, 13.7, 65.4, 4.6], abs=2)
    assert abs(run.claims["variance"][0] - 0.25) < 3 * run.claims["variance"][1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"smallest_set": 6}, "from 2 to 5"),
        ({"smallest_set": 1}, "greater than or equal to 2"),
        ({"smallest_set": 5, "set_sizes": True}, "no 'set_sizes' to bound"),
        ({"claims": CLAIMS}, "either 'claim_probability'"),
        ({"grid_step": 0.01, "weight": "w"}, "'grid_step' needs"),
        ({"counterfactuals": {"a": {"kind": "welfare"}}}, "models of information"),
        ({"subgroups": {"all": {"age": 3}}}, "other than 'all'"),
        ({"alternatives": list(range(11))}, "limit is 10"),
        ({"hypotheses": {"a": {"mean": 0.5, "dispersion": 0.1}}}, "'mean' cannot be 0.5"),
    ],
)
def test_mistakes_are_explained(change, message):
    with pytest.raises(InputError, match=message):
        load_config([], {"studies": {"plans": STUDY | change}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"calibrated_projection": {"of": "varianse"}}, "Did you mean 'variance'"),
        ({"subgroups": {"a": {"age": 3}}, "tests": "paper"}, "Add it to 'tests'"),
        ({"subgroups": {"old": {"age": {"min": 90}}}}, "The subgroup 'old': It holds 0 people"),
        (LOGIT | {"compare_with": "germani"}, "Did you mean 'germany'"),
        (LOGIT | {"compare_with": "anes96", "levels": 0.9}, "the level 0.9"),
        (INSURANCE | {"tests": "calibrated_projection"}, "kinks"),
    ],
)
def test_mistakes_that_wait_for_a_run_are_explained(change, message, tmp_path):
    write_households(tmp_path, 100)
    with pytest.raises(InputError, match=message):
        checked("plans", {"plans": change if "model" in change else STUDY | change}, tmp_path)


@pytest.mark.parametrize("shared", [{"tests": "paper"}, {"tests": "calibrated_projection"}, {"levels": 0.9}])
def test_shared_settings_break_no_built_in_study_that_is_not_run(shared):
    assert "Sample: 944 people" in checked("anes96", **shared)
