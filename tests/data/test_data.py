"""Reading files, and saying what is wrong with them."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

from choicebounds import InputError
from choicebounds.choices.data.layout import Layout, Long, Source
from choicebounds.choices.data.people import rows_of_people
from choicebounds.choices.data.sample import build_sample
from choicebounds.data.keys import FileForm
from choicebounds.data.readers import read_table
from choicebounds.data.steps import prepare

TEXT = "vote,me,p_a,p_b\nGrüne,1,2,5\nNone,4,2,5\nNone,4,2,5\nGrüne,4,2,5\nNone,0,-1.5,3\n"
DISTANCES = [Source(column, "me") for column in ("p_a", "p_b")]
LAYOUT = Layout("vote", ["a", "b"], ["Grüne", "None"], [DISTANCES, [0.0, 1.0]])


def read(tmp_path, content, layout=LAYOUT, name="survey.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return build_sample(rows_of_people(read_table(str(tmp_path / name), FileForm(**options)), [], [], layout), layout)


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
        TEXT.encode("utf-16-le"),
        gzip.compress(TEXT.encode()),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace("-1.5", '"-1,5"'),
        TEXT.replace("-1.5", "−1.50").replace("4", "4.0"),
        TEXT.upper(),
        TEXT.replace("\n", ",\n"),
        "Survey of 2024\n\n" + TEXT,
        "Survey,,,\n,,,\n" + TEXT,
        "Exported on Monday, 3 May, by hand\n" + TEXT,
        "sep=;\n" + TEXT.replace(",", ";"),
        TEXT + "".join(f"None,{blank},2,3\n" for blank in ("n/a", "NULL", "-", ".a", "None", "<NA>", "?")),
        "\n".join([TEXT.split()[0], *TEXT.split()[:0:-1]]),
    ],
)
def test_ways_to_save_one_table(tmp_path, content):
    assert_is_the_survey(read(tmp_path, content).cells)


WRITERS = {
    "rda": lambda table, path: rdata.write_rda(path, {"survey": table}),
    "rds": lambda table, path: rdata.write_rds(path, table),
    "xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "parquet": lambda table, path: table.set_index("me").to_parquet(path),
    "dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "tsv.gz": lambda table, path: table.to_csv(path, sep="\t"),
}


def frame():
    header, *rows = (line.split(",") for line in TEXT.split())
    return pd.DataFrame(rows, columns=header).astype(dict.fromkeys(header[1:], float) | {"vote": "category"})


@pytest.mark.parametrize("ending", WRITERS)
def test_other_formats(tmp_path, ending):
    WRITERS[ending](frame(), path := tmp_path / f"survey.{ending}")
    assert_is_the_survey(read(tmp_path, path.read_bytes(), name=path.name).cells)


def test_labels_and_missing_codes_in_an_r_file():
    """The file was made with haven::labelled_spss from TEXT, and two more rows that hold missing codes."""
    table = read_table(str(Path(__file__).with_name("labelled.rds")))
    assert_is_the_survey(build_sample(prepare(table, [], []), LAYOUT).cells)


@pytest.mark.parametrize("ending", ["dta", "parquet"])
def test_singles_keep_their_decimals(tmp_path, ending):
    WRITERS[ending](frame().assign(p_a=np.float32(0.1)), path := tmp_path / f"survey.{ending}")
    assert set(read_table(str(path)).column("p_a").numbers()) == {0.1}


def test_a_workbook_with_two_sheets_needs_a_name(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        frame().head(2).to_excel(book, sheet_name="pilot")
        frame().to_excel(book, sheet_name="main")
    with pytest.raises(InputError, match=r"2 sheets: pilot, main. Name one in 'file.table'"):
        read_table(str(path))
    assert_is_the_survey(read(tmp_path, path.read_bytes(), name=path.name, table="main").cells)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a;b\n1.234;x\n12;y\n", {"decimal": ","}, [1234, 12]),
        ("a;b\n1.234;x\n12;y\n", {"decimal": "."}, [1.234, 12]),
        ("a;b\n1.234;x\n1.200,5;y\n", {}, [1234, 1200.5]),
        ("a;b\n1,234;0,5\n12;3\n", {}, [1.234, 12]),
        ("a,b\n1.234,x\n12,y\n", {}, [1.234, 12]),
        ('a,b\n"1,234.5",x\n"2,000",y\n', {}, [1234.5, 2000]),
        ("a;b\n1 234,5;x\n1,5E-1;y\n", {}, [1234.5, 0.15]),
        ("b,c\nb,a\n1,TRUE\n2,false\n", {"header_line": 2}, [1, 0]),
    ],
)
def test_numbers_are_read_as_they_were_meant(tmp_path, content, options, expected):
    (tmp_path / "a.csv").write_text(content)
    assert read_table(str(tmp_path / "a.csv"), FileForm(**options)).column("a").numbers().tolist() == expected


def test_a_stated_encoding(tmp_path):
    layout = replace(LAYOUT, values=["Grőne", "None"])
    assert_is_the_survey(read(tmp_path, TEXT.replace("ü", "ő").encode("cp1250"), layout, encoding="cp1250").cells)


@pytest.mark.parametrize(("code", "warned"), [(-999, True), (98, True), (-9, True), (7, False), (50, False)])
def test_undeclared_missing_codes(tmp_path, code, warned):
    warnings = read(tmp_path, TEXT + f"None,{code},2,3\n").warnings
    assert [f"'missing_codes: [{code}]'" in warning for warning in warnings] == [True] * warned


def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path):
    with pytest.raises(InputError, match="limit is 5,000,000"):
        read(tmp_path, 'a,b\n"1,2\n' + "1,2\n" * 5_000_000)


def long_text(marks=("0", "1"), extra=""):
    lines = ["id,party,vote,me,p"]
    for person, (vote, me, *places) in enumerate(line.split(",") for line in TEXT.split()[1:]):
        for party, place in zip(("Grüne", "None"), places, strict=True):
            lines.append(f"{person},{party},{marks[vote == party] if marks else vote},{me},{place}")
    return "\n".join([lines[0], *lines[:0:-1], extra])


LONG = replace(LAYOUT, long=Long(person=["id"], alternative="party"))


@pytest.mark.parametrize("marks", [("0", "1"), ("no", "Yes"), ("FALSE", "TRUE"), ("", "x"), ("0.0", "1.0"), None])
def test_a_long_file_equals_the_wide_one(tmp_path, marks):
    assert_is_the_survey(read(tmp_path, long_text(marks), LONG).cells)


def test_people_with_a_row_or_a_mark_missing_are_counted(tmp_path):
    sample = read(tmp_path, long_text(extra="8,None,1,1,2\n9,None,0,1,2\n9,Grüne,0,1,2"), LONG)
    assert_is_the_survey(sample.cells)
    assert sample.account.missing_by_column == {"vote": 1, "p_a": 1}


def test_no_marked_row_is_an_outside_option_that_has_no_rows(tmp_path):
    layout = replace(LONG, values=["Grüne", "None", "home"], names="abc", outside=2, terms=[[*DISTANCES, 0.0]])
    counts = read(tmp_path, long_text(extra="9,None,0,1,2\n9,Grüne,0,1,2"), layout).cells.counts
    assert counts.sum(axis=0).tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("9,None,1,1,2\n9,Grüne,1,1,2", r"'9' \(line 12 and 1 more\) has two rows marked"),
        ("0,None,0,1,5", "two rows for one alternative"),
        ("9,None,1,1,2\n9,Grüne,0,3,2", "'me' differs between one person's rows"),
        ("9,None,2,1,2", "mark the chosen row"),
        (",None,1,1,2", "Give each row its person"),
    ],
)
def test_a_bad_long_file_names_its_cause(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, long_text(extra=extra), LONG)


def test_dropped_rows_are_counted(tmp_path):
    sample = read(tmp_path, TEXT + "NA,1,2,3\nNone,,2,3\nNone,NA,.,3\n")
    assert_is_the_survey(sample.cells)
    assert (sample.account.rows_dropped, sample.account.missing_by_column) == (3, {"vote": 1, "p_a": 1, "me": 2})


@pytest.mark.parametrize(("in_file", "in_config"), [("NA", "NA"), ("1.0", "1"), ("1", "1.0")])
def test_choices_that_look_like_something_else(tmp_path, in_file, in_config):
    assert_is_the_survey(
        read(tmp_path, TEXT.replace("None", in_file), replace(LAYOUT, values=["Grüne", in_config])).cells
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("p_b", "p_bb"), "no column 'p_b'. Did you mean 'p_bb'"),
        (TEXT + "Grune,1,2,3\n", r"'Grune' \(line 7\), which is no alternative. Did you mean 'Grüne'"),
        (TEXT + "None,left,2,3\n", r"'me' holds 'left' \(line 7\)"),
        (TEXT + "None,inf,2,3\n", "not a finite number"),
        (TEXT.replace(",", ";") + "None;1;2,5;3\n", "mixes decimal points and commas"),
        (TEXT + 'None,"1,234",2,3\n', "'1,234', whose mark may .* Set 'file.decimal'"),
        (TEXT.replace(",", ";").replace(".", ",") + "None;1.234;2;3\n", "'1.234', whose mark may"),
        (TEXT.replace("ü", "ő").encode("cp1250"), "no alternative.*read as Windows-1252"),
        (TEXT + "None,1,2\n", "Line 7 has 3 fields"),
        (TEXT + 'None,"1,2,3\n', "cannot be read"),
        (TEXT.replace("p_b", "me"), "2 columns named 'me'"),
        (TEXT.split()[0], "Only 0 of 0 rows"),
        ("", "It is empty"),
        (np.arange(9).tobytes(), "not plain text"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("name", "message"),
    [("survey.pdf", "Save it as CSV"), ("survey.xlsx", "cannot be read"), ("survey.rda", "cannot be read")],
)
def test_other_kinds_of_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT, name=name)
