"""The UK studies, and the counterfactuals of other models, from the command line at a low resolution."""

import shutil

import pandas as pd
import pytest
from commands import choicebounds, pending_rules
from elections import synthetic_table, write_mock
from surveys import write_config, write_survey

from choicebounds import InputError
from choicebounds.replication.election import election_table

pytestmark = pytest.mark.slow

COARSE = {"discretisation": {"method": "scattered", "states": 32, "types": 2}, "splits": 1, "audit_programs": 2}
COARSE |= {"counterfactual_thetas": 2, "replicates": 5, "grid": {"starts": 2, "iterations": 2}}


@pytest.mark.parametrize("method", ["scattered", "limits"])
def test_a_real_file_is_set_beside_tables_3_to_8(tmp_path, method):
    write_mock(tmp_path, synthetic_table().frame.drop(columns="sc")[:250])
    study = COARSE | {"tests": ["likelihood_ratio"], "counterfactuals": {"welfare": None}, "informed_share": [0, 0.5]}
    study["discretisation"] = COARSE["discretisation"] | {"method": method}
    write_config(tmp_path, {"studies": {"uk2017": study}})
    output = choicebounds(tmp_path, "run", "--cores", 2)
    assert "each step left: England" in output
    assert "'class' is left out" in output
    table = pd.read_csv(tmp_path / "results/uk2017/tables/replication.csv", dtype=str)
    assert set(table.query("ours_default != 'none'")["table"]) == set("345678")
    assert set(table.query("parameter == 'class'")["ours_default"]) == {"none"}
    assert "join_replications" in choicebounds(tmp_path, "run", "replication", "--", "--dry-run")


def test_everything_from_synthetic_data_says_so(tmp_path):
    study = COARSE | {"tests": ["paper"], "counterfactuals": {"full_information": None}}
    write_config(tmp_path, {"studies": {"uk2017_synthetic": study}})
    output, results = choicebounds(tmp_path, "run", "--cores", 2), tmp_path / "results" / "uk2017_synthetic"
    assert "Effects are factual minus fictional" in output
    assert "inner approximations" in output
    tables = [*results.glob("*.csv"), *results.glob("tables/*"), *results.glob("regions/*")]
    assert len(tables) > 15
    assert all("synthetic" in path.read_text(encoding="utf-8") for path in tables)
    assert not list(results.glob("tables/replication*"))
    with pytest.raises(InputError, match="are synthetic"):
        election_table(pd.DataFrame(), results)


def test_counterfactuals_do_not_depend_on_chunks_and_rerun_alone(tmp_path):
    scenarios = {"dearer": {"add": {"x0_b": 0.5}, "over": ["likelihood_ratio", "hypotheses"]}}
    settings = {"tests": ["likelihood_ratio"], "splits": 1, "counterfactual_thetas": 3, "audit_programs": 2}
    settings |= {"hypotheses": {"truth": {"x0": -0.8, "x1": 0.5}}, "counterfactuals": scenarios}
    study = write_survey(tmp_path / "a", settings, people=3000, cells=2)
    choicebounds(tmp_path / "a", "run", "--cores", 2)
    rows = pd.read_csv(first := tmp_path / "a/results/trial/counterfactuals.csv").set_index(["test", "measure"])
    lower, upper = rows.loc[("hypothesis truth", "change"), ["lower", "upper"]]
    assert -1e-7 <= lower < rows.loc[("complete", "complete"), "lower"] < upper

    shutil.copytree(tmp_path / "a", tmp_path / "b", ignore=shutil.ignore_patterns("counterfactual*"))
    write_config(tmp_path / "b", {"studies": {"trial": study | {"chunks": {"theta": 2, "cells": 1}}}})
    choicebounds(tmp_path / "b", "run", "--cores", 1)
    assert (tmp_path / "b/results/trial/counterfactuals.csv").read_bytes() == first.read_bytes()

    scenarios["dearer"]["add"]["x0_b"] = 1
    write_config(tmp_path / "a", {"studies": {"trial": study}})
    assert {"counterfactual_bounds", "search_region"} & pending_rules(tmp_path / "a") == {"counterfactual_bounds"}
