"""No sign, breakdown point or sentence rests on the search box without saying so."""

import numpy as np
import pandas as pd
import pytest
from studies import fitted
from surveys import write_survey

from choicebounds.choices.box import Box
from choicebounds.choices.models.insurance.model import InsuranceModel
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.report.informed_share import plain_words
from choicebounds.choices.report.summary import sign_notes
from choicebounds.choices.search.breakdown import Reach, breakdown_table
from choicebounds.choices.search.signs import SIGN_COLUMN, mark_signs

LINEAR, INSURANCE = LinearModel(["a", "b"], ["x", "y"]), InsuranceModel(["a", "b"], ["x"], 0.01)
SQUARE = Box(np.full(2, -1.0), np.ones(2), np.zeros((1, 2)))
WIDE = Box(np.full(2, -3.0), np.full(2, 3.0), np.zeros((1, 2)))


def sentences(reach, accepted, listed=None):
    table = breakdown_table(reach, np.array(accepted, float), listed)
    return plain_words(table.assign(test="likelihood_ratio", level=0.95, converged=True))[1]


def test_zero_that_fails_only_for_want_of_a_larger_sigma(tmp_path):
    study = {"outside_option": "a", "tests": "likelihood_ratio", "levels": 0.95, "splits": 2}
    study |= {"informed_share": [0, 0.5], "box": {"log_variance": [-3, 0]}}
    write_survey(tmp_path, study, beta=[1.5], count=2, outside=0, people=4000)
    results = fitted(tmp_path)
    within = results.projections.query("parameter == 'x0' and informed_share == 0").iloc[0]
    assert within["lower"] > 0
    assert within["lower_limited_by_box"]
    assert within[SIGN_COLUMN]
    assert 0 < results.files["breakdown"]["breakdown"][0] < 0.5
    summary = " ".join(results.summary.split())
    assert "whatever people knew" not in summary
    assert "Read no sign from it" in summary
    assert "zero passes outside the search box" in summary


def test_a_zero_beyond_the_users_box_sets_the_breakdown_point():
    said = sentences(Reach(LINEAR, SQUARE, WIDE), [[0.2, 0, 0.5], [0.4, 0, 2], [0.8, 0.5, 0.5]])[0]
    assert "at least 40%" in said
    assert "outside the search box" in said


@pytest.mark.parametrize(("other", "marked"), [(0.5, False), (1, True)])
def test_a_zero_that_is_pressed_against_a_face(other, marked):
    said = sentences(Reach(LINEAR, SQUARE, SQUARE), [[0.4, 0, other], [0.8, 0.5, other]])
    assert ("A larger box may raise" in said[0]) == ("A larger box may allow more" in said[2]) == marked


def test_a_grid_speaks_only_for_its_own_box():
    accepted = [[0, 0, 0], [0.5, 0.5, 0.5]]
    assert "A larger box" in sentences(Reach(LINEAR, SQUARE, WIDE), accepted, [0, 0.5])[0]
    assert "A larger box" not in sentences(Reach(LINEAR, SQUARE, SQUARE), accepted, [0, 0.5])[0]


def test_a_sign_at_every_share_is_a_claim_about_the_box():
    box = Box(np.array([-1, 0.5, 5]), np.array([1, 2, 20.0]), np.zeros((1, 3)))
    said = sentences(Reach(INSURANCE, box, box), [[0, 0.5, 1, 10], [0.6, 0.4, 1, 10]])
    assert "as long as θ lies in the search box" in said[0]


@pytest.mark.parametrize(
    ("zero", "doubted", "converged"), [(2.0, True, True), (0.5, False, False), (None, False, True)]
)
def test_an_interval_that_excludes_zero(zero, doubted, converged):
    """A zero passes outside the box, or inside it unseen, or nowhere."""
    row = {"test": "likelihood_ratio", "informed_share": 0.5, "parameter": "x", "lower": 0.2, "upper": 0.9}
    row |= {"lower_limited_by_box": False, "upper_limited_by_box": False, "converged": True}
    rows = pd.DataFrame([row, row | {"parameter": "y", "lower": -1}])
    accepted = np.array([[0.9, 0.5, 0.5], *[[0.6, 0, zero]] * (zero is not None)])
    marked = mark_signs(rows, LINEAR, SQUARE, {"likelihood_ratio": accepted})
    assert marked[SIGN_COLUMN].tolist() == marked["lower_limited_by_box"].tolist() == [doubted, False]
    assert marked["converged"].tolist() == [converged, True]
    assert bool(sign_notes(marked)) == doubted
