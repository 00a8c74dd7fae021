"""Warnings on people who are dropped or lack an alternative, and on misspelt steps."""

from dataclasses import replace

import numpy as np
import pytest
from trips import LONG, MODES, PRICES, WIDE, lengthened, sample_of, saved, trips

from choicebounds.data.step_keys import Step

FRAME = trips(120)
# A fifth of the people, none of whom went by car.
CARLESS = (FRAME["mode"] != "car") & (FRAME["id"] <= 36)
CAR = ["price_car", "time_car"]


def warnings_of(tmp_path, frame, layout=WIDE, *steps):
    steps = [Step(name="Only", **step) for step in steps]
    return sample_of(saved(tmp_path, frame), layout, steps)[1]


def changed(rows, columns, value):
    return FRAME.assign(**{name: FRAME[name].mask(rows, value) for name in columns})


def test_dropping_more_than_a_few_people_is_a_warning(tmp_path):
    assert not warnings_of(tmp_path, changed(FRAME["id"] <= 3, ["time_bus"], np.nan))
    [warning] = warnings_of(tmp_path, changed(FRAME["id"] <= 12, ["time_bus"], np.nan))
    assert "12 of 120 people (10%) were dropped for missing values: 'time_bus' in 12." in warning
    assert "available" not in warning
    assert not warnings_of(tmp_path, FRAME, WIDE, {"keep": {"id": {"min": 60}}})


def test_a_recode_that_drops_people_for_a_missing_value(tmp_path):
    frame, step = FRAME.assign(sex=["f", "m", "m", None] * 30), {"recode": {"female": {"sex": {1: "f", 0: "m"}}}}
    assert "30 of 120 rows (25%) were dropped for missing values: 'sex'" in warnings_of(tmp_path, frame, WIDE, step)[0]
    assert not warnings_of(tmp_path, frame, WIDE, step | {"unlisted": "drop"})


def test_blank_attributes_and_absent_rows_look_like_fewer_alternatives(tmp_path):
    [warning] = warnings_of(tmp_path, frame := changed(CARLESS, CAR, np.nan))
    assert "not available to them: 24 have blank attributes for 'car'" in warning
    rows = lengthened(frame).dropna()
    assert "24 have no row for 'car'" in warnings_of(tmp_path, rows, LONG)[0]
    [warning] = warnings_of(tmp_path, rows, replace(LONG, terms=[[0.0, 1.0, 0.0]]))
    assert "'car' seems not to be available to everyone: 24 people have no row" in warning


@pytest.mark.parametrize("name", ["av_car", "CAR_AV", "carAvail", "avcar", "available.car", "has_car", "AUTO_AV"])
def test_an_unused_column_of_availability(tmp_path, name):
    [warning] = warnings_of(tmp_path, FRAME.assign(**{name: 1 - CARLESS}))
    assert f"'car' seems not to be available to everyone: 24 people have 0 in the column '{name}'" in warning
    assert not warnings_of(tmp_path, FRAME.assign(**{name: 1 - CARLESS}), WIDE, {"keep": {name: 1}})


def test_availability_in_a_long_file(tmp_path):
    rows = lengthened(FRAME)
    rows["avail"] = ~(rows["id"].isin(FRAME["id"][CARLESS]) & (rows["mode"] == "car"))
    [warning] = warnings_of(tmp_path, rows, LONG)
    assert "'car' seems not to be available" in warning


def test_zeros_for_an_alternative_that_those_people_never_choose(tmp_path):
    [warning] = warnings_of(tmp_path, changed(CARLESS, CAR, 0))
    assert "24 people have 0 for all its attributes" in warning


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(av_car=1),
        FRAME.assign(av_car=FRAME["id"] % 2),
        FRAME.assign(av_income=FRAME["id"] - 1),
        FRAME.assign(chose_car=1 * (FRAME["mode"] == "car"), travel=1 - CARLESS, has_children=1 - CARLESS),
        changed(CARLESS, ["price_car"], 0),
        changed(FRAME["id"] <= 24, CAR, 0),
    ],
)
def test_no_false_alarm(tmp_path, frame):
    assert not warnings_of(tmp_path, frame)


def test_a_dummy_that_is_zero_is_no_sign(tmp_path):
    frame = FRAME.assign(**dict.fromkeys(PRICES, 1 - CARLESS))
    assert not warnings_of(tmp_path, frame, replace(WIDE, terms=WIDE.terms[:1]))


ADULTS = {"keep": {"age": {"min": 18}}}
PEOPLE = FRAME.assign(age=FRAME["id"], said=FRAME["mode"].mask(FRAME["id"] == 2, "taxi"), code=FRAME["id"] % 4 + 11)


def recode(source, *values):
    return {"recode": {"mode": {source: dict(zip(MODES, values, strict=True))}}, "unlisted": "drop"}


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([ADULTS | {"if_column": "agee"}], "no column 'agee'. Did you mean 'age'"),
        ([ADULTS | {"unless_column": "agee"}], "no column 'agee'. Did you mean 'age'"),
        ([{"keep": {"years": 1}, "if_column": "years"}], "no column 'years'"),
        ([{"keep": {"agee": 1}, "if_column": "agee"}, ADULTS | {"unless_column": "agee"}], "no column 'agee'"),
        (
            [recode("said", "bus", ["car", "taxxi"], "train")],
            "'taxxi', which no row of 'said' holds. Did you mean 'taxi'",
        ),
        ([recode("code", 11, [12, 133], 14)], "lists '133'"),
        ([recode("code", 11, 12, 7)], "lists '7'"),
    ],
)
def test_a_misspelt_step(tmp_path, steps, words):
    assert words in warnings_of(tmp_path, PEOPLE, WIDE, *steps)[0]


def test_a_recipe_may_list_a_code_that_the_sample_lacks(tmp_path):
    assert not warnings_of(tmp_path, PEOPLE, WIDE, recode("code", 11, [12, 50], 14))
