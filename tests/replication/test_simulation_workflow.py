"""Whole runs of the simulations, the other models and the documented examples."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from commands import choicebounds, pending_jobs
from studies import fitted
from surveys import write_config, write_survey

from choicebounds import load_results
from choicebounds.basics.storage import workflow_root
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.insurance.model import InsuranceModel

pytestmark = pytest.mark.slow

GOODS = {"box": {"beta": [0.1, 3.1], "lambda": [0.2, 0.8]}, "grid": {"points": 3}, "audit_programs": 0}
PLANS = {"grid": {"points": 16, "values": {"gamma1": [0.5, 1, 10], "gamma2": [1, 10]}}, "audit_programs": 4}


def read(folder, name):
    return pd.read_csv(folder / "results" / name, keep_default_na=False)


def test_every_simulation_from_one_target(tmp_path):
    coarse = {"discretisation": {"points": 3, "types": 5, "state_values": [-2, 0, 2], "type_values": [0.1, 1, 5]}}
    studies = {f"dgp{number}{variant}": GOODS | coarse for number in (2, 3, 4) for variant in ("", "_paper")}
    studies |= {"dgp1": coarse, "dgp1_paper": coarse, "dgp3": GOODS | coarse | {"refinement": [3, 4]}}
    studies |= {"dgp6": PLANS | {"refinement": [5, 50]}, "dgp7": PLANS, "dgp6_paper": PLANS, "dgp7_paper": PLANS}
    write_config(tmp_path, {"studies": studies, "default_studies": "simulations"})
    output = choicebounds(tmp_path, "run")
    assert all(title in output for title in ("Table 1", "Table 2", "Replication"))
    assert len(list(tmp_path.glob("results/simulations/figures/figure?.p*"))) == 10
    assert "[0.7, 0.9]" in (tmp_path / "results" / "simulations" / "tables" / "table2.tex").read_text()
    table = (
        read(tmp_path, "simulations/tables/replication.csv").set_index(["design", "quantity", "parameter"]).sort_index()
    )
    assert table.loc["DGP7", "identified_set", "beta"].tolist()[1:] == ["[0.7, 0.9]"] * 3
    assert table.loc["DGP7", "identified_set", "gamma1"]["printed"] == "[0.9, 5.8] ∪ [10, ∞)"
    assert table.loc["DGP2", "complete", "beta"].tolist()[1:] == ["3.4242", "", "3.3793"]
    assert set(table.xs("truth in set", level="quantity")["ours_default"]) == {"yes"}
    assert read(tmp_path, "dgp5/probability_bounds.csv")["upper"].tolist() == pytest.approx(
        [1, 0.52595, 0.51295], abs=5e-6
    )
    ends = read(tmp_path, "dgp6/refinement.csv").query("parameter == 'beta' and method == 'outer'")
    assert ends["upper"].is_monotonic_decreasing
    assert pending_jobs(tmp_path) == set()


def test_chunks_change_no_identified_set(tmp_path):
    write_config(tmp_path, {"studies": {"dgp7": PLANS}})
    choicebounds(tmp_path, "run")
    names = ["projections.csv", "hypotheses.csv", "regions/identified_set.csv", "identified_set_audit.csv"]
    names += ["identified_set_boundary.csv"]
    whole = [(tmp_path / "results" / "dgp7" / name).read_bytes() for name in names]
    resolved = ["--config", "results/dgp7/config.yaml", "--directory", "again"]
    choicebounds(tmp_path, "run", *resolved, "--", "--config", "studies={dgp7: {chunks: {theta: 50, cells: 30}}}")
    assert len(list(tmp_path.glob("again/results/dgp7/work/identified_set/*/*/*.zip"))) == 4
    assert [(tmp_path / "again" / "results" / "dgp7" / name).read_bytes() for name in names] == whole
    first, second = (json.loads((tmp_path / at / "results/dgp7/run.json").read_text()) for at in (".", "again"))
    second["config"]["chunks"] = first["config"]["chunks"]
    assert first == second


def test_a_traced_set_with_featured_parameters(tmp_path):
    write_config(tmp_path, {"studies": {"dgp7": PLANS | {"featured": ["gamma1", "beta"]}}})
    fitted(tmp_path, "dgp7").save(folder := tmp_path / "results" / "dgp7")
    results = load_results(folder)
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in results.plot().axes] == [("γ₁", "β")]
    assert len(results.plot(all_pairs=True).axes) == 3
    assert len(list(folder.glob("figures/region_identified_set_all_pairs.p*"))) == 2
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 1 and "region_identified_set_all_pairs.png" in page

    # Another solver, with no shortcut over cells, agrees on both sides of the widest crossing.
    rows = results.files["identified_set_boundary"].query("parameter == 'beta'")
    row = rows.loc[rows["accepted"].idxmax()]
    assert 0.9 < row["accepted"] < row["rejected"] < 1
    inner = dict(zip(["beta", "gamma1", "gamma2"], json.loads(row["theta"]), strict=True))
    named = {"hypotheses": {"inner": inner, "outer": inner | {"beta": float(row["rejected"])}}, "solver": "clarabel"}
    named["grid"] = {"points": 2, "values": {"gamma1": [0.5, 1], "gamma2": [1, 10]}}
    write_config(tmp_path, {"studies": {"dgp7": PLANS | named}})
    assert fitted(tmp_path, "dgp7").hypotheses["rejected"].tolist() == [False, False, True]


def test_the_documented_models(tmp_path):
    shutil.copytree(workflow_root() / "examples" / "own_model", tmp_path, dirs_exist_ok=True)
    quick = (
        "studies={umbrella: {grid: {points: 6}, levels: 0.95, replicates: 50}, hidden_quality: {grid: {points: 13}}}"
    )
    choicebounds(tmp_path, "run", "--", "--config", quick)
    for study, tests in {
        "umbrella": {"paper", "andrews_shi", "likelihood_ratio"},
        "hidden_quality": {"identified_set"},
    }.items():
        assert not read(tmp_path, f"{study}/hypotheses.csv")["rejected"].any()
        assert set(read(tmp_path, f"{study}/projections.csv")["test"]) == tests
        for test in tests:
            assert (tmp_path / "results" / study / "figures" / f"region_{test}.pdf").is_file()
            assert 0 < read(tmp_path, f"{study}/regions/{test}.csv").iloc[:, -2].mean() < 1


def test_the_nested_logit_on_a_file(tmp_path):
    settings = {"model": "nested_logit", "outside_option": "a", "grid": {"points": 3}, "levels": 0.95, "replicates": 20}
    settings |= {
        "discretisation": {"points": 4, "types": 3},
        "hypotheses": {"opposite": {"x0": 3, "x1": -2, "lambda": 0.5}},
    }
    write_survey(tmp_path, settings, outside=0, people=600)
    results = fitted(tmp_path, "trial")
    assert results.hypotheses["rejected"].all()
    estimates = results.estimates.query("assumption == 'complete'")
    assert np.sign(estimates["estimate"]).tolist() == [-1, 1, 1]


def test_insurance_on_a_file(tmp_path):
    generator, model = np.random.default_rng(0), InsuranceModel(["low", "high"], ["age"], 0.02)
    people = pd.DataFrame(
        {"cost_low": generator.choice([90, 140, 200], 3000), "cost_high": 50, "age": generator.integers(-3, 1, 3000)}
    )
    covariates = np.array([[[low, 100, age], [high, 400, age]] for low, high, age in people.to_numpy(float)])
    shares = model.choice_probabilities(np.array([1.0, 1.0, 10.0]), covariates, "degenerate", Resolution())
    people.assign(plan=np.where(generator.random(3000) < shares[:, 0], "low", "high")).to_csv(
        tmp_path / "plans.csv", index=False
    )
    study = {
        "model": "insurance",
        "data": "plans.csv",
        "choice": "plan",
        "alternatives": ["low", "high"],
        "covariates": ["age"],
    }
    study |= {
        "premium": "cost_{alternative}",
        "deductible": {"low": 100, "high": 400},
        "grid": {"points": 4},
        "levels": 0.95,
    }
    hypotheses = {"truth": {"age": 1, "gamma1": 1, "gamma2": 10}, "wrong": {"age": -1, "gamma1": 1, "gamma2": 10}}
    write_config(tmp_path, {"studies": {"plans": study | {"hypotheses": hypotheses}}})
    results = fitted(tmp_path, "plans")
    assert results.hypotheses["rejected"].tolist() == [False, True] * 3
    estimates = results.estimates.set_index(["assumption", "parameter"])
    assert estimates.loc["degenerate", "age"]["estimate"] == pytest.approx(1, abs=0.1)
