"""The UK studies, and the counterfactuals of other models, from the command line at a low resolution."""

import pandas as pd
import pytest
from elections import synthetic_table, write_mock
from studies import fingerprints, fitted, stale, targets_of
from surveys import write_config, write_survey

pytestmark = pytest.mark.slow

COARSE = {"discretisation": {"method": "scattered", "states": 32, "types": 2}, "splits": 1, "audit_programs": 2}
COARSE |= {"counterfactual_thetas": 2, "replicates": 5, "grid": {"starts": 2, "iterations": 2}}


@pytest.mark.parametrize("method", ["scattered", "limits"])
def test_a_real_file_is_set_beside_tables_3_to_8(tmp_path, method):
    write_mock(tmp_path, synthetic_table().frame.drop(columns="sc")[:250])
    study = COARSE | {"tests": ["likelihood_ratio"], "counterfactuals": {"welfare": None}, "informed_share": [0, 0.5]}
    study["discretisation"] = COARSE["discretisation"] | {"method": method}
    write_config(tmp_path, {"studies": {"uk2017": study}})
    (results := fitted(tmp_path, "uk2017")).save(tmp_path / "results" / "uk2017")
    output = results.summary
    assert "each step left: England" in output
    assert "'class' is left out" in output
    table = pd.read_csv(tmp_path / "results/uk2017/tables/replication.csv", dtype=str)
    assert set(table.query("ours_default != 'none'")["table"]) == set("345678")
    assert set(table.query("parameter == 'class'")["ours_default"]) == {"none"}
    assert "uk2017" in targets_of(None, tmp_path).needs("replication")


def test_everything_from_synthetic_data_says_so(tmp_path):
    study = COARSE | {"tests": ["paper"], "counterfactuals": {"full_information": None}}
    write_config(tmp_path, {"studies": {"uk2017_synthetic": study}})
    (found := fitted(tmp_path, "uk2017_synthetic")).save(results := tmp_path / "saved")
    output = found.summary
    assert "Effects are factual minus fictional" in output
    assert "inner approximations" in output
    tables = [*results.glob("*.csv"), *results.glob("tables/*"), *results.glob("regions/*")]
    assert len(tables) > 15
    assert all("synthetic" in path.read_text(encoding="utf-8") for path in tables)
    assert not list(results.glob("tables/replication*"))
    assert (results / "data" / "synthetic_bes_2017.dta").is_file()


def test_a_renamed_synthetic_file_is_not_set_beside_the_printed_tables(tmp_path):
    write_mock(tmp_path, synthetic_table().frame[:250], file_label=synthetic_table().title)
    study = COARSE | {
        "tests": "paper",
        "informed_share": 0,
        "counterfactuals": {"welfare": None, "full_information": None},
    }
    assert "tables/replication.csv" not in fitted(tmp_path, "uk2017", **study)._record["files"]


def test_counterfactuals_do_not_depend_on_chunks_and_rerun_alone(tmp_path):
    scenarios = {"dearer": {"add": {"x0_b": 0.5}, "over": ["likelihood_ratio", "hypotheses"]}}
    settings = {"tests": ["likelihood_ratio"], "splits": 1, "counterfactual_thetas": 3, "audit_programs": 2}
    settings |= {"hypotheses": {"truth": {"x0": -0.8, "x1": 0.5}}, "counterfactuals": scenarios}
    write_survey(tmp_path, settings, people=3000, cells=2)
    whole = fitted(tmp_path).counterfactuals
    rows = whole.set_index(["test", "measure"])
    lower, upper = rows.loc[("hypothesis truth", "change"), ["lower", "upper"]]
    assert -1e-7 <= lower < rows.loc[("complete", "complete"), "lower"] < upper
    assert fitted(tmp_path, chunks={"theta": 2, "cells": 1}).counterfactuals.equals(whole)
    scenarios["dearer"]["add"]["x0_b"] = 1
    assert stale(fingerprints(tmp_path), fingerprints(tmp_path, counterfactuals=scenarios)) == {"counterfactual_dearer"}
