"""Reading files, and saying what is wrong with them."""

import numpy as np
import pandas as pd
import pytest
import rdata

from choicebounds import InputError
from choicebounds.data.readers import read_table
from choicebounds.data.sample import build_sample
from choicebounds.data.steps import prepare

TEXT = "vote,me,p_a,p_b\nGrüne,1,2,5\nNone,4,2,5\nNone,4,2,5\nGrüne,4,2,5\nNone,0,-1.5,3\n"
DISTANCES = [{"column": column, "distance_from": "me"} for column in ("p_a", "p_b")]
LAYOUT = {"choice": "vote", "values": ["Grüne", "None"], "terms": [DISTANCES, [0.0, 1.0]]}


def read(tmp_path, content, layout=LAYOUT, name="survey.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return build_sample(prepare(read_table(str(tmp_path / name)), [], []), layout)


def assert_is_the_survey(cells):
    assert cells.covariates.tolist() == [[[1, 0], [4, 1]], [[1.5, 0], [3, 1]], [[2, 0], [1, 1]]]
    assert cells.counts.tolist() == [[1, 0], [0, 1], [1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("ü", "u\u0308"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", ";"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " , "),
        "\n" + TEXT + ",,,\n\n",
        "\n".join([TEXT.split()[0], *TEXT.split()[:0:-1]]),
    ],
)
def test_ways_to_save_one_table(tmp_path, content):
    assert_is_the_survey(read(tmp_path, content).cells)


def test_an_r_file(tmp_path):
    header, *rows = (line.split(",") for line in TEXT.split())
    table = pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[1:], float) | {"vote": "category"})
    rdata.write_rda(tmp_path / "survey.rda", {"survey": table})
    assert_is_the_survey(build_sample(prepare(read_table(str(tmp_path / "survey.rda")), [], []), LAYOUT).cells)


def test_dropped_rows_are_counted(tmp_path):
    sample = read(tmp_path, TEXT + "NA,1,2,3\nNone,,2,3\nNone,NA,.,3\n")
    assert_is_the_survey(sample.cells)
    assert (sample.report()["rows_dropped"], sample.missing) == (3, {"vote": 1, "p_a": 1, "me": 2})


@pytest.mark.parametrize(("in_file", "in_config"), [("NA", "NA"), ("1.0", "1"), ("1", "1.0")])
def test_choices_that_look_like_something_else(tmp_path, in_file, in_config):
    assert_is_the_survey(read(tmp_path, TEXT.replace("None", in_file), LAYOUT | {"values": ["Grüne", in_config]}).cells)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("p_b", "P_B"), "no column 'p_b'. Did you mean 'P_B'"),
        (TEXT + "Grune,1,2,3\n", r"'Grune' \(line 7\), which is no alternative. Did you mean 'Grüne'"),
        (TEXT + "None,left,2,3\n", r"'me' holds 'left' \(line 7\)"),
        (TEXT + "None,inf,2,3\n", "not a finite number"),
        (TEXT.replace(",", ";").replace(".", ","), "decimal point"),
        (TEXT + "None,1,2\n", "line 7 has 3 fields"),
        (TEXT + 'None,"1,2,3\n', "cannot be read"),
        (TEXT.replace("p_b", "me"), "2 columns named 'me'"),
        (TEXT.split()[0], "Only 0 of 0 rows"),
        ("", "it is empty"),
        (np.arange(9).tobytes(), "not plain text"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("name", "message"), [("survey.xlsx", "Save it as CSV"), ("survey.rda", "cannot be read")])
def test_other_kinds_of_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT, name=name)
