"""The linear model's default route: closed forms, with programs at the ends."""

import numpy as np
import pytest
from commands import snakemake
from studies import fitted
from surveys import write_survey

from choicebounds import load_results
from choicebounds.cli import main
from choicebounds.study.loading import load_config

STUDY = {
    "tests": ["paper", "likelihood_ratio"],
    "informed_share": [0, 0.8],
    "splits": 2,
    "replicates": 40,
    "levels": [0.9],
    "audit_programs": 2,
    "grid": {"starts": 4, "iterations": 10},
    "counterfactuals": {
        "dearer": {"add": {"x0_a": 0.5}, "over": ["paper", "likelihood_ratio"]},
        "informed": {"kind": "full_information", "over": ["likelihood_ratio", "hypotheses"]},
    },
    "hypotheses": {"near": {"x0": -0.8, "x1": 0.5}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_survey(folder := tmp_path_factory.mktemp("limits"), STUDY)
    snakemake(folder)
    return folder


def test_the_ends_are_optimised_and_the_programs_stand_beside_them(folder):
    results = load_results(folder / "results/trial")
    assert results._record["config"]["discretisation"]["method"] == "limits"
    paper, beside = results.projections.query("test == 'paper'"), results.files["programs_at_ends"]
    assert set(paper["method"]) == {"optimisation"}
    assert paper["converged"].all()
    assert beside["end"].to_numpy() == pytest.approx(paper[["lower", "upper"]].to_numpy().ravel())
    # The limits hold Q, which the scattered states only approximate.
    assert (beside["program_statistic"] >= 0.97 * beside["statistic"]).all()
    assert "against the closed-form limits" in results.summary
    assert len(results.files["audit"]) == 4


def test_counterfactuals_narrow_with_the_share_and_21_stands_beside_them(folder):
    results = load_results(folder / "results/trial")
    change = results.counterfactuals.query("measure == 'change' and test == 'likelihood_ratio'")
    assert change["converged"].all()
    assert np.diff(change["upper"] - change["lower"]) < -0.3
    assert change["lower"].iloc[0] < 0 <= change["lower"].iloc[1]
    assert "hypothesis near" in set(results.counterfactuals["test"])
    beside = results.files["counterfactual_programs"]
    assert set(beside["test"]) == {"paper", "likelihood_ratio"}
    assert len(beside) == 8
    outward = (beside["closed_form"] - beside["programs"]) * np.where(beside["side"] == "upper", 1, -1)
    assert (outward > -1e-3).all()


def test_chunks_and_threads_change_no_verdict(folder):
    whole, split = load_results(folder / "results/trial"), fitted(folder, chunks={"theta": 20})
    assert all(table.equals(split.files[name]) for name, table in whole.files.items())
    assert whole.regions["paper"].equals(split.regions["paper"])
    assert len(whole.regions["paper"]) > 80


@pytest.mark.parametrize(
    ("keys", "method"),
    [
        ({}, "limits"),
        ({"discretisation": {"points": 5}}, "outer"),
        ({"discretisation": {"method": "inner"}}, "inner"),
        ({"paper": {"moment_selection": True}}, "outer"),
        ({"tests": "identified_set"}, "outer"),
    ],
)
def test_what_asks_for_a_grid_gets_one(tmp_path, keys, method):
    write_survey(tmp_path, keys)
    assert load_config([tmp_path / "config.yaml"]).studies["trial"].method == method


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discretisation": {"method": "limits"}, "tests": "identified_set"}, "does not serve the test"),
        (
            {
                "discretisation": {"method": "outer"},
                "counterfactuals": {"loss": {"kind": "welfare", "discretisation": {"method": "limits"}}},
            },
            "only if the study has it",
        ),
    ],
)
def test_limits_are_refused_where_they_do_not_serve(tmp_path, capsys, keys, message):
    write_survey(tmp_path, keys)
    assert main(["check", "--directory", str(tmp_path)]) == 1
    assert message in capsys.readouterr().err
