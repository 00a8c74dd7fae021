"""Rows that are no data: further headers, totals and notes. A row of data is never taken for one."""

import csv

import pandas as pd
import pytest
from trips import LONG, PRICES, TIMES, WIDE, as_csv, assert_reads_as, lengthened, sample_of, saved, trips

from choicebounds import InputError
from choicebounds.data.readers import read_table

HEADER, _, BODY = as_csv(trips()).partition("\n")
NUMBERS = trips()[[*PRICES, *TIMES]]
SUMS, MEANS = (",".join(map(str, row)) for row in (NUMBERS.sum(), NUMBERS.mean().round(2)))


@pytest.mark.parametrize(
    ("ending", "skipped"),
    [
        ("\nSource: a survey. Prices are in cents.", "notes (line 39)"),
        ("Source: a survey, 2024, wave 2", "notes (line 38)"),
        ("Prices are in cents,,,,,,,", "notes (line 38)"),
        ("\nNotes\n1) Prices are in cents\n* by bus, car or train", "notes (lines 39, 40, 41)"),
        ("\nExported,2024-05-01\nRespondents,36", "notes (lines 39, 40)"),
        ("(36 rows)", "notes (line 38)"),
        ("END", "notes (line 38)"),
        (f"Total,,{SUMS}", "totals (line 38)"),
        (f",Total,{SUMS}", "totals (line 38)"),
        (f",,{SUMS}", "totals (line 38)"),
        (f"Yhteensä,,{SUMS}", "totals (line 38)"),
        ("Total,bus,1,2,3,4,5,6", "totals (line 38)"),
        (f"Sum,,{SUMS}\nMean,,{MEANS}\n\nSource: a survey", "totals (lines 38, 39) and notes (line 41)"),
        (HEADER, "further headers (line 38)"),
    ],
)
def test_rows_below_the_data_are_skipped_and_named(tmp_path, ending, skipped):
    reading, warnings = assert_reads_as(saved(tmp_path, as_csv(trips()) + ending))
    assert reading.endswith(f"skipping {skipped}")
    assert not warnings


@pytest.mark.parametrize("name", ["trips.csv", "trips.xlsx"])
@pytest.mark.parametrize("long", [False, True])
def test_a_total_whose_label_is_in_an_unused_column(tmp_path, name, long):
    frame = (lengthened(trips()) if long else trips()).assign(remark="")
    total = frame.select_dtypes("number").sum().to_dict() | {"remark": "Total"}
    frame = pd.concat([frame, pd.DataFrame([total, {"id": "Source: a survey"}])])
    frame.to_excel(tmp_path / name, index=False) if name.endswith("xlsx") else saved(tmp_path, frame)
    assert "skipping totals" in assert_reads_as(tmp_path / name, layout=LONG if long else WIDE)[0]


@pytest.mark.parametrize("last", ["Total,1,0,7.5", "Average,0.25,0,1.88", "Total,1,0,", "All markets,1,0,7.5"])
def test_a_total_is_no_market(tmp_path, last):
    text = "market,entry_a,entry_b,size\nAyr,1,0,1.5\nEly,0,0,2\nRye,0,0,3\nUsk,0,0,1\n"
    assert len(read_table(str(saved(tmp_path, text + last)))) == 4


def test_subtotals_and_a_total_on_top(tmp_path):
    frame = lengthened(trips())
    sums = frame.groupby("id", as_index=False)[["price", "time", "chosen"]].sum().assign(mode="Subtotal")
    assert_reads_as(saved(tmp_path, pd.concat([frame, sums]).sort_values("id", kind="stable")), layout=LONG)
    assert_reads_as(saved(tmp_path, f"{HEADER}\nTotal,,{SUMS}\n{BODY}"))


@pytest.mark.parametrize(
    "words", [["Esso", "Total"], ["Good"] * 35 + ["Average"], [*"abcdefg" * 5, "Max"], ["#", "# 1"]]
)
def test_an_observation_may_hold_a_total_s_word(tmp_path, words):
    frame = trips()
    frame.insert(0, "extra", (words * 18)[:36])
    assert "skipping" not in assert_reads_as(saved(tmp_path, frame))[0]


def test_a_last_row_that_may_be_a_total_is_reported(tmp_path):
    frame = trips().assign(id=[*(f"R{k}" for k in range(35)), "Total"])
    assert "Line 37 holds 'Total'" in assert_reads_as(saved(tmp_path, frame))[1][0]


@pytest.mark.parametrize("broken", ["37,bus,100", "37", "\n37,bus", "R37,bus,100,200", "37,bus,1,2,3,4,5,6,7", "R37"])
def test_a_broken_row_is_an_error(tmp_path, broken):
    with pytest.raises(InputError, match=r"Line 3[89] has \d fields"):
        sample_of(saved(tmp_path, as_csv(trips()) + broken))


def test_a_note_among_the_data_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Line 38 has 1 fields"):
        sample_of(saved(tmp_path, f"{HEADER}\n{BODY}Second wave\n{BODY}"))


QUESTIONS = ",".join(f'"What was the\n{name}, please?"' for name in trips())
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{k}""}}"' for k in range(8))


@pytest.mark.parametrize(
    "top",
    [
        f"{HEADER}\n{QUESTIONS}\n{IMPORT_IDS}",
        f"{HEADER}\n{QUESTIONS}",
        f"{HEADER}\n,Response" + ",Open-Ended Response" * 6,
        f"id,mode,,,,,,\n,Response,{','.join(NUMBERS)}",
        f"{HEADER}\n,,$,$,$,min,min,min",
    ],
)
def test_further_headers(tmp_path, top):
    assert "skipping further headers" in assert_reads_as(saved(tmp_path, f"{top}\n{BODY}"))[0]


def test_a_first_row_with_words_for_numbers_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"'cheap' \(line 2\)"):
        sample_of(saved(tmp_path, f"{HEADER}\nR0,bus,cheap,dear,dear,slow,fast,fast\n{BODY}"))


@pytest.mark.parametrize(("delimiter", "decimal"), [(" ", "."), (" ", ","), ("\t", "."), (",", "."), (";", ",")])
@pytest.mark.parametrize("first", [None, [], [""]])
def test_what_r_writes(tmp_path, delimiter, decimal, first):
    """write.table gives the rows' names no header, and write.csv an empty one."""
    lines = [[f'"{name}"' for name in [*(first or []), *trips(), "remark"]]]
    for person, mode, *numbers in trips().itertuples(index=False):
        fields = [str(person), f'"{mode}"', *(str(number).replace(".", decimal) for number in numbers)]
        lines.append([*([] if first is None else [f'"{person}"']), *fields, r'"said \"no, never\" twice"'])
    assert not assert_reads_as(saved(tmp_path, "\n".join(map(delimiter.join, lines)), "trips.txt"))[1]


def test_row_names_without_quotes_are_reported(tmp_path):
    text = trips().to_csv(sep="\t", index_label=False)
    assert "taken as a row's name" in assert_reads_as(saved(tmp_path, text))[1][0]


def test_a_delimiter_after_each_row_makes_no_row_names(tmp_path):
    text = (
        as_csv(trips().astype({"id": str}), quoting=csv.QUOTE_NONNUMERIC).replace("\n", ",\n").replace(",\n", "\n", 1)
    )
    assert_reads_as(saved(tmp_path, text))
