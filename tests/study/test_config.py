"""How configs combine, and what a mistake in one says."""

import jsonschema
import pytest
import yaml
from studies import checked
from surveys import write_config, write_survey

from choicebounds import InputError
from choicebounds.basics.storage import workflow_root
from choicebounds.choices.data.layout import Source
from choicebounds.study import reference
from choicebounds.study.loading import load_config

STUDY = {
    "model": "linear",
    "data": "d.csv",
    "choice": "c",
    "alternatives": ["a", "b"],
    "attributes": {"x": "x_{alternative}"},
}
FOLDER = workflow_root() / "config"


def load(tmp_path, config):
    return load_config([write_config(tmp_path, config)])


def test_built_in_studies_stay_runnable_but_leave_the_default(tmp_path):
    config = load(tmp_path, {"studies": {"mine": STUDY}})
    assert config.studies.keys() >= {"anes96", "germany", "dgp1", "mine"}
    assert config.default_studies == ["mine"]
    assert load(tmp_path, {"seed": 3}).default_studies == ["anes96"]


def test_a_whole_study_replaces_its_namesake_and_a_partial_one_adjusts_it(tmp_path):
    studies = load(tmp_path, {"studies": {"germany": STUDY, "anes96": {"replicates": 7}}}).studies
    assert (list(studies["germany"].attributes), studies["germany"].hypotheses) == (["x"], {})
    assert (studies["anes96"].replicates, studies["anes96"].choice) == (7, "vote")


def test_settings_reach_every_study_and_a_study_has_the_last_word(tmp_path):
    config = {
        "seed": 3,
        "chunks": {"theta": 5, "cells": 6},
        "studies": {"mine": STUDY | {"seed": 4, "solver": "clarabel", "chunks": {"cells": 7}}},
    }
    studies = load_config([write_config(tmp_path, config)], {"solver": "highs"}).studies
    assert [
        (study.seed, study.chunks.theta, study.chunks.cells, study.solver)
        for study in map(studies.get, ("anes96", "mine"))
    ] == [(3, 5, 6, "highs"), (4, 5, 7, "highs")]
    assert {study.seed for name, study in studies.items() if name != "mine"} == {3}


def test_parameters_of_a_rich_model(tmp_path):
    rich = STUDY | {"alternatives": ["a", "none", "b"], "constants": True, "covariates": ["age"]}
    studies = load(tmp_path, {"studies": {"with": rich | {"outside_option": "none"}, "without": rich}}).studies
    assert studies["with"].build_model().parameters == [
        "x",
        "age_a",
        "age_b",
        "constant_a",
        "constant_b",
        "log_variance",
    ]
    assert studies["with"].layout().terms[:2] == [[Source("x_a"), 0, Source("x_b")], [Source("age"), 0, 0]]
    assert studies["without"].build_model().parameters == ["x", "age_none", "age_b", "constant_none", "constant_b"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"atributes": {}}, "no key 'atributes'. Did you mean 'attributes'"),
        ({"grid": {"point": 3}}, "mine.grid: There is no key 'point'. Did you mean 'points'"),
        ({"model": "linaer"}, "Did you mean 'linear'"),
        ({"tests": ["papr"]}, "Did you mean 'paper'"),
        ({"levels": [95]}, "levels.0: .* not 95"),
        ({"replicates": True}, "Give a number"),
        ({"alternatives": ["a", "a"]}, "listed twice"),
        ({"alternatives": [True, False]}, "Put them in quotes"),
        ({"outside_option": "A"}, "Did you mean 'a'"),
        ({"attributes": {"x": "age"}}, "needs {alternative}"),
        ({"attributes": {"x": {"a": "x_a"}}}, "gives nothing for b"),
        ({"attributes": {}}, "nothing to estimate"),
        ({"attributes": {"constant_b": "x_{alternative}"}, "constants": True}, "'constant_b' is taken"),
        ({"hypotheses": {"h": {"xx": 1}}}, "'xx', which is no parameter. Did you mean 'x'"),
        ({"hypotheses": {"h": {}}}, "names no parameter"),
        ({"hypotheses": {"h": {"x": float("nan")}}}, "finite"),
        ({"box": {"x": [1, -1]}}, "lower limit first"),
        ({"data": None}, "needs 'data' and 'choice'"),
        ({"model": "nested_logit"}, "needs an 'outside_option'"),
        ({"model": "nested_logit", "outside_option": "a", "box": {"lambda": [0, 1]}}, "'lambda' cannot be 0"),
        ({"grid": {"values": {"y": [1, 2]}}}, "'y', which is no parameter"),
        ({"refinement": [3, 5]}, "'identified_set' among"),
    ],
)
def test_a_mistake_in_a_study(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, {"studies": {"mine": STUDY | change}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solvr: highs", "Did you mean 'solver'"),
        ("studies: {germani: {seed: 1}}", "Did you mean 'germany'"),
        ("studies: {dgp3: {simulation: {information: {eta: 1}}}}", "'eta', which is no signal"),
        ("studies: {dgp3: {simulation: {truth: {beta: 1}}}}", "gives nothing for lambda"),
        ("studies: {dgp3: {tests: paper}}", "Give 'simulation.sample_size'"),
        ("studies: {dgp7: {simulation: {blocks: [{values: {a: [1, 2], b: [1]}}]}}}", "equally many"),
        ("grid: {points: {beta: 3}}", "inside its study"),
        ("studies: [anes96]", "must map"),
        ("seed: 1\nseed: 2", "'seed' is repeated"),
        ("seed: [1", "not valid YAML"),
        ("- seed", "keys and values"),
        (yaml.safe_dump({"studies": {"../up": STUDY}}), "must start with a letter"),
    ],
)
def test_a_mistake_in_a_file(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config([tmp_path / "config.yaml"])


def test_a_shared_mistake_is_reported_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, {"solver": "mosec"})
    assert str(caught.value).count("Did you mean 'mosek'") == 1


def test_yes_and_no_are_words(tmp_path):
    (tmp_path / "config.yaml").write_text(
        yaml.safe_dump({"studies": {"mine": STUDY}}).replace("- a", "- Yes").replace("- b", "- No")
    )
    assert list(load_config([tmp_path / "config.yaml"]).studies["mine"].alternatives) == ["Yes", "No"]


def test_a_program_too_large_is_refused_before_it_is_built(tmp_path):
    write_survey(tmp_path, {"discretisation": {"points": 1000}})
    with pytest.raises(InputError, match=r"Lower 'discretisation\.points'"):
        checked("trial", None, tmp_path)


@pytest.mark.parametrize("name", ["config.yaml", "simulations.yaml", "paper.yaml", "template.yaml"])
def test_shipped_configs_load_and_meet_the_schema(name):
    assert load_config([FOLDER / name]).default_studies
    jsonschema.validate(yaml.safe_load((FOLDER / name).read_bytes()), yaml.safe_load(reference.schema_text()))


def test_the_reference_is_current():
    assert (FOLDER / "schema.json").read_text(encoding="utf-8") == reference.schema_text(), "Run make config-reference"
    assert (FOLDER / "README.md").read_text(encoding="utf-8").endswith(reference.tables_text())
