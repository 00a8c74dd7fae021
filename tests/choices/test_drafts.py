"""`init --data` on invented files in the shapes that mlogit, xlogit and Biogeme use."""

import numpy as np
import pandas as pd
import pytest
import yaml
from travel import MODES, in_long_form, trips

from choicebounds.basics.keys import GAP
from choicebounds.cli import main

CODES = {mode: code for code, mode in enumerate(MODES, 1)}
GENERATOR = np.random.default_rng(0)
WIDE = trips(60, repeats=4)
FULL = WIDE.drop(columns=WIDE.filter(regex="av_|tier_").columns).fillna(5.5)
LONG = in_long_form(WIDE)
TEMPLATES = {"price": "price_{alternative}", "time": "time_{alternative}"}


def renamed(frame, form, names=CODES):
    return frame.rename(columns={f"{x}_{y}": form.format(x, names[y]) for x in ("price", "time", "av") for y in MODES})


@pytest.fixture
def drafted(tmp_path, capsys):
    """The study, the config's text, and whether `check` passes it."""

    def draft(frame, index=False):
        frame.to_csv(tmp_path / "trips.csv", index=index)
        assert main(["init", str(tmp_path / "new"), "--data", str(tmp_path / "trips.csv")]) == 0
        text = (tmp_path / "new" / "config.yaml").read_text()
        (study,) = yaml.safe_load(text)["studies"].values()
        passed, has_gap = main(["check", "--directory", str(tmp_path / "new")]) == 0, GAP in str(study)
        assert (passed, "Replace each, as the comment" in capsys.readouterr().err) == (not has_gap, has_gap)
        return study, " ".join(text.replace("#", "").split()), passed

    return draft


def test_availability_categories_and_a_panel_in_a_wide_file(drafted):
    study, text, passed = drafted(WIDE, index=True)
    assert passed
    assert (study["choice"], study["available"], study["cluster"]) == ("mode", "av_{alternative}", "person")
    assert study["attributes"] == TEMPLATES | {"tier": "tier_{alternative}"}
    assert study["categories"]["tier"] in ("basic", "plus", "top")
    assert "60 values repeat over 240 choices" in text


@pytest.mark.parametrize(
    ("form", "values"),
    [("{}{}", CODES), ("{}{}", {mode: f"choice{code}" for mode, code in CODES.items()}), ("{}.{}", CODES)],
)
def test_numbered_columns_and_a_decoy_with_the_same_codes(drafted, form, values):
    frame = renamed(FULL, form).assign(children=GENERATOR.integers(1, 5, 240), choiceid=np.arange(240) % 4 + 1)
    study, _, passed = drafted(frame.assign(choice=frame["mode"].map(values)).drop(columns="mode"))
    assert (passed, study["choice"], list(study["attributes"])) == (True, "choice", ["price", "time"])


@pytest.mark.parametrize("form", ["{}.{}", "{1}_{0}", "{} {}", "{}{}"])
def test_names_in_any_place(drafted, form):
    study, _, passed = drafted(renamed(FULL, form, dict(zip(MODES, MODES, strict=True))).rename(columns={"mode": "q7"}))
    assert (passed, study["choice"], list(study["attributes"])) == (True, "q7", ["price", "time"])


def test_codes_that_no_column_explains_are_left_to_the_user(drafted):
    frame = renamed(WIDE.drop(columns=WIDE.filter(like="tier").columns), "{1}_{0}", {y: y.upper() for y in MODES})
    frame = frame.assign(
        CHOICE=frame.pop("mode").map(CODES), BUS_wait=np.arange(240) % 9, TRAIN_wait=np.arange(240) % 7
    )
    study, text, _ = drafted(frame)
    assert (study["choice"], study["alternatives"]) == ("CHOICE", dict.fromkeys(map(str.upper, MODES), GAP))
    assert study["available"] == "{alternative}_av"
    assert study["attributes"]["wait"] == {"BUS": "BUS_wait", "CAR": 0, "TRAIN": "TRAIN_wait", "BIKE": 0}
    assert "'CHOICE' holds 1, 2, 3, 4" in text


@pytest.mark.parametrize(
    "frame",
    [
        FULL.rename(columns={"mode": "monday"}).assign(friday=FULL["mode"][::-1].to_numpy()),
        renamed(FULL, "{}{}").assign(q1=FULL["mode"].map(CODES), children=np.arange(240) % 4 + 1).drop(columns="mode"),
        renamed(FULL, "{}{}").assign(children=np.arange(240) % 4 + 1).rename(columns={"mode": "q1"}),
        FULL.rename(columns={"mode": "last_mode"}),
        FULL[["person", "price_bus"]],
    ],
)
def test_a_doubtful_choice_is_a_gap(drafted, frame):
    assert drafted(frame)[0]["choice"] == GAP


def test_an_earlier_choice_and_dummies_of_the_choice_are_passed_over(drafted):
    dummies = pd.get_dummies(FULL["mode"], prefix="took", dtype=int)
    study, text, passed = drafted(FULL.assign(usual_mode=FULL["mode"][::-1].to_numpy()).join(dummies))
    assert (passed, study["choice"], study["attributes"]) == (True, "mode", TEMPLATES)
    assert "usual_mode, whose names fit less" in text


@pytest.mark.parametrize(("value", "outside"), [("none", "none"), ("taxi", GAP)])
def test_an_alternative_without_columns(drafted, value, outside):
    assert drafted(FULL.assign(mode=FULL["mode"].mask(FULL.index % 5 == 0, value)))[0]["outside_option"] == outside


@pytest.mark.parametrize("name", ["rownames", "", "X", "serial"])
def test_row_names_and_constants_of_a_long_file_are_no_attributes(drafted, name):
    frame = LONG.assign(code=LONG["option"].map(CODES), is_bus=1 * (LONG["option"] == "bus"))
    frame = frame.assign(chosen=frame["chosen"].map({1: "yes", 0: "no"})).set_axis(frame.index + 1).rename_axis(name)
    study, _, passed = drafted(frame, index=True)
    assert (passed, study["choice"], study["long"]) == (True, "chosen", {"person": "trip", "alternative": "option"})
    assert (list(study["attributes"]), study["cluster"]) == (["price", "time", "tier"], "person")


@pytest.mark.parametrize(("name", "available"), [("avail", "avail"), ("ok", GAP)])
def test_availability_in_a_long_file(drafted, name, available):
    frame = pd.wide_to_long(
        WIDE.rename_axis("trip").reset_index(), ["price", "time", "tier", "av"], "trip", "alt", "_", r"\w+"
    )
    frame = frame.reset_index().rename(columns={"av": name})
    frame = frame.assign(asc_car=1 * (frame["alt"] == "car"), y=1 * (frame.pop("mode") == frame["alt"]))
    study = drafted(frame)[0]
    assert (study["choice"], study["available"], list(study["attributes"])) == (
        "y",
        available,
        ["price", "time", "tier"],
    )


def test_a_long_file_that_numbers_each_person_s_choices_and_names_them(drafted):
    frame = LONG.assign(task=LONG["trip"] % 4, choice=WIDE["mode"][LONG["trip"]].to_numpy())
    study, _, passed = drafted(frame.drop(columns=["trip", "chosen"]))
    assert (passed, study["choice"], study["long"]["person"]) == (True, "choice", ["person", "task"])


def test_two_marks_and_a_weight_are_gaps(drafted):
    first = 1 * (LONG.groupby("trip")["price"].rank(method="first") == 1)
    study = drafted(LONG.rename(columns={"chosen": "a"}).assign(b=first, wt=1 + LONG["person"] / 60))[0]
    assert (study["choice"], study["weight"]) == (GAP, GAP)
