"""Steps, Stata and SPSS files, and the recipe of the UK study."""

import numpy as np
import pandas as pd
import pytest
from elections import built_in, synthetic_table, write_mock

from choicebounds import InputError
from choicebounds.choices.plan.prepared import as_stata
from choicebounds.choices.plan.scenarios import pose
from choicebounds.choices.report.descriptives import sample_parts
from choicebounds.data.readers import read_table
from choicebounds.data.step_keys import Step
from choicebounds.data.steps import prepare
from choicebounds.data.table import Table

FRAME = pd.DataFrame({"age": [17, 30, 45, -9, 60, 70], "band": [1, 2, 3, 1, -9, 3], "place": [9, 2, 4, 9, -9, 7]})


def take(*steps, frame=FRAME):
    steps = [Step(name=f"step {place}", **step) for place, step in enumerate(steps, 1)]
    return prepare(Table(frame), [-9], steps)


def test_steps_run_in_order_and_count_their_rows():
    prepared = take(
        {"keep": {"age": {"min": 18}}, "medians": {"stand": {"a": "place"}}},
        {"recode": {"rich": {"band": {0: [1, 2], 1: {"min": 3}}}}},
        {"drop": {"rich": 1, "age": {"max": 50}}},
        {"drop": {"age": 30}, "if_column": "absent"},
    )
    assert [rows for _, rows in prepared.steps] == [4, 3, 2]
    assert [prepared.table.column(name).numbers().tolist() for name in ("rich", "stand_a")] == [[0, 1], [4, 4]]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"recode": {"rich": {"band": {0: [1, 2]}}}}, "holds '3'.*does not list"),
        ({"keep": {"age": {"min": 99}}}, "leaves none of 6 rows"),
        ({"drop": {"agee": 1}}, "Step 'step 1'.*no column 'agee'.*age"),
    ],
)
def test_a_step_that_cannot_be_right_is_refused(step, message):
    with pytest.raises(InputError, match=message):
        take(step)


def test_a_filter_on_a_value_that_no_one_has_is_reported():
    assert "no row of 'band' holds" in take({"drop": {"band": 4}}).warnings[0]


def test_labels_and_declared_missing_values(tmp_path):
    frame = pd.DataFrame({"vote": [1.0, 2, 1], "age": [30.0, 98, 40]})
    labels, missing = {"vote": {1: "Grüne", 2: "Other"}}, {"age": [{"lo": 97, "hi": 99}]}
    write_mock(tmp_path, frame, "survey.sav", variable_value_labels=labels, missing_ranges=missing)
    table = read_table(str(tmp_path / "survey.sav"))
    assert table.column("vote").positions(["Other", "Grüne"]).tolist() == [1, 0, 1]
    assert table.column("age").missing.tolist() == [False, True, False]


def test_a_file_that_misstates_its_encoding(tmp_path):
    pd.DataFrame({"region": ["Ynys MXn"]}).to_stata(tmp_path / "a.dta", write_index=False, version=118)
    (tmp_path / "a.dta").write_bytes((tmp_path / "a.dta").read_bytes().replace(b"MXn", b"M\xf4n"))
    assert read_table(str(tmp_path / "a.dta")).frame["region"].tolist() == ["Ynys Môn"]


def test_the_recipe_equals_a_direct_one():
    raw = synthetic_table().frame
    rows = raw[~raw["region"].isin(["Scotland", "Wales"]) & (raw["b0604"] != 1)]
    votes = rows["b02"].map({0: 0, -1: 0, 2: 1, 1: 2, 3: 3, 7: 4, 6: 5}).mask(rows["b01"] == 2, 0)
    rows = rows[votes.notna()]
    labour = rows["q9_cses_2"][rows["q9_cses_2"] >= 0].median()
    rows = rows[(rows[["p03_1", "g01_1", "l09", "e01"]] >= 0).all(axis=1) & (rows["y01"] >= 1) & (rows["sc"] > 0)]
    cells = built_in("uk2017_synthetic").sample.cells
    assert cells.counts.sum(axis=0).tolist() == votes[rows.index].value_counts().sort_index().tolist()
    expected = [(rows["e01"] - labour).abs().sum(), labour * (rows["y09"] == 2).sum()]
    assert cells.sizes @ cells.covariates[:, 2, 3:5] == pytest.approx(expected)
    assert not cells.covariates[:, 0].any()


def test_the_synthetic_sample_resembles_tables_3_and_4():
    run = built_in("uk2017_synthetic")
    assert run.model.parameters == [
        *("eu", "social_care", "inequality", "left_right", "gender", "class", "income", "log_variance")
    ]
    assert 1150 < run.sample.cells.people < 1300
    _, people, positions = (part.table for part in sample_parts(run.sample, run.study.layout(), run.study.described()))
    assert positions["Labour"].tolist() == ["4", "7", "3", "2"]
    assert positions["own_deviation"].astype(float).tolist() == pytest.approx([3.355, 2.051, 2.743, 2.059], abs=0.1)
    classes = people.query("column == 'class_group'")["percent"].astype(float)
    assert classes.tolist() == pytest.approx([68.04, 29.42, 2.54], abs=2)


@pytest.mark.parametrize("name", ["bes_f2f_2017_v1.5.dta", "bes_f2f_2017.sav"])
def test_both_formats_give_the_synthetic_cells(tmp_path, name):
    # Version 1.3 gives some numbers as text.
    write_mock(tmp_path, synthetic_table().frame.astype({"y09": str}), name)
    run, expected = built_in("uk2017", tmp_path), built_in("uk2017_synthetic").sample.cells
    assert run.label is None
    assert np.array_equal(run.sample.cells.covariates, expected.covariates)
    assert np.array_equal(run.sample.cells.counts, expected.counts)


def test_without_the_class_variable_class_is_left_out(tmp_path):
    write_mock(tmp_path, synthetic_table().frame.drop(columns="sc"))
    run = built_in("uk2017", tmp_path)
    assert "'class' is left out of the model" in " ".join(run.warnings)
    assert "class" not in run.model.parameters
    assert "Ever worked" in dict(run.sample.account.steps)


def test_other_class_codes_are_refused(tmp_path):
    write_mock(tmp_path, synthetic_table().frame.replace({"sc": {20: 2}}))
    with pytest.raises(InputError, match="Column 'sc' holds '2'"):
        built_in("uk2017", tmp_path)


def test_no_file_and_two_files(tmp_path):
    with pytest.raises(InputError, match=r"britishelectionstudy.com.*Put it in resources/data"):
        built_in("uk2017", tmp_path)
    for name in ("bes_f2f_2017_v1.3.dta", "bes_f2f_2017_v1.5.dta"):
        write_mock(tmp_path, FRAME, name)
    with pytest.raises(InputError, match=r"v1\.3.*v1\.5"):
        built_in("uk2017", tmp_path)


def test_a_renamed_synthetic_file_stays_synthetic(tmp_path):
    (content,) = as_stata({"synthetic:bes2017": synthetic_table()}).values()
    (tmp_path / "bes_f2f_2017.dta").write_bytes(content)
    assert built_in("uk2017", tmp_path).label == "synthetic"


def test_labour_moves_on_social_care_alone():
    run = built_in("uk2017_synthetic")
    cases = pose(run.study, run.study.counterfactuals["labour_social_care"], run.model, run.sample).cases
    moves = cases.fictional - run.sample.cells.covariates[cases.cells]
    own = run.sample.table.column("g01_1").numbers()
    assert cases.weights @ moves[:, 2, 1] == pytest.approx((abs(own - 5) - abs(own - 7)).mean())
    assert np.argwhere(moves.any(axis=0)).tolist() == [[2, 1]]


@pytest.mark.parametrize("absent", [[], ["sc"]])
def test_the_recipe_raises_no_false_alarm(tmp_path, absent):
    write_mock(tmp_path, synthetic_table().frame.drop(columns=absent))
    warnings = built_in("uk2017", tmp_path, tests=["likelihood_ratio"]).warnings
    assert [warning[:19] for warning in warnings] == ["'class' is left out"] * len(absent)
