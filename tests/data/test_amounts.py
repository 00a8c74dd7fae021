"""Numbers with grouped digits, currencies and units, and identifiers that look like numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from trips import LONG, PRICES, TIMES, WIDE, as_csv, assert_reads_as, lengthened, sample_of, saved, trips

from choicebounds import InputError
from choicebounds.data.identifiers import groups, link_warnings, linked_names
from choicebounds.data.step_keys import Step
from choicebounds.data.table import Table


def column(*values):
    return Table(pd.DataFrame({"a": pd.Series(values, dtype=object)})).column("a")


def spelt(frame, price, time=str):
    return frame.assign(**frame[PRICES].map(price), **frame[TIMES].map(time))


def points(number):
    return f"{number:,}".replace(",", ".")


def comma(number):
    return str(number).replace(".", ",")


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["$1,200", "$ 5", "-$3", "$-4", "US$7", "8"], [1200, 5, -3, -4, 7, 8]),
        (["1.200,50 €", "€3,5", "4 EUR", "12,- €", "- €"], [1200.5, 3.5, 4, 12, 0]),
        (["(1,200.50)", "($3)", "$ (4.00)", "$ -", "5-", "–6"], [-1200.5, -3, -4, 0, -5, -6]),
        (["CHF 1'200.50", "CHF 1’000", "CHF 12.–"], [1200.5, 1000, 12]),
        (["₹12,34,567", "₹1,200"], [1234567, 1200]),
        (["Rs. 1,00,000.5", "Rs 20"], [100000.5, 20]),
        (["1.234.567", "1.200", "15"], [1234567, 1200, 15]),
        (["1\u00a0200 kr", "1\u2009000,5 kr."], [1200, 1000.5]),
        (["12 min", "5 minutes", "0"], [12, 5, 0]),
        (["１２．５", "\u200e3\u200b", "4\0"], [12.5, 3, 4]),
        ([800.0, "1,200.5", " 7 "], [800, 1200.5, 7]),
    ],
)
def test_amounts(texts, numbers):
    assert column(*texts).numbers().tolist() == numbers


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["$5", "€6"], r"both '\$5' and '€6'"),
        (["12%", "0.5"], "both '12%' and '0.5'"),
        (["2 h", "30 min"], "one unit"),
        (["5k"], "not a finite number"),
        (["(5"], "not a finite number"),
        (["5-6"], "not a finite number"),
        (["1\x002"], "not a finite number"),
        (["1,23,4"], "not a finite number"),
        (["7", "€1,200"], "row 1, holds '1,200', whose mark.*file.decimal"),
    ],
)
def test_amounts_that_are_unclear(texts, message):
    with pytest.raises(InputError, match=message):
        column(*texts).numbers()


@pytest.mark.parametrize(
    ("price", "time", "delimiter"),
    [
        ("{:,}".format, str, ","),
        ("{:,}".format, str, "\t"),
        (points, comma, ";"),
        (points, comma, ","),
        ("${:,.2f}".format, "{} min".format, ","),
        (lambda price: f"{points(price)} €", comma, "\t"),
    ],
)
def test_other_columns_show_what_a_mark_means(tmp_path, price, time, delimiter):
    assert not assert_reads_as(saved(tmp_path, as_csv(spelt(trips(), price, time), sep=delimiter)))[1]


def whole_minutes():
    return trips().assign(**(2 * trips()[TIMES]).astype(int))


def test_points_that_may_group_digits_are_never_read_in_silence(tmp_path):
    path = saved(tmp_path, as_csv(spelt(frame := whole_minutes(), points), sep="\t"))
    assert "was read as" in sample_of(path)[1][0]
    assert not assert_reads_as(path, frame, decimal=",")[1]
    frame.loc[3, "price_car"] = 800
    with pytest.raises(InputError, match=r"'price_car', line 2, .*file\.decimal"):
        sample_of(saved(tmp_path, as_csv(spelt(frame, points), sep="\t")))


def test_commas_beside_hundreds_group_digits(tmp_path):
    frame = whole_minutes()
    frame.loc[3, PRICES] = 800
    assert not assert_reads_as(saved(tmp_path, spelt(frame, "{:,}".format)), frame)[1]


def test_an_unused_column_does_not_decide_the_mark(tmp_path):
    frame = trips().assign(**trips()[PRICES] / 1000)
    text = as_csv(spelt(frame, "{:.3f}".format).assign(ticked="1,2"), sep=";")
    assert not assert_reads_as(saved(tmp_path, text), frame)[1]


def test_rows_that_are_dropped_still_show_the_mark(tmp_path):
    frame = whole_minutes()
    text = spelt(frame, points)
    text.loc[0, PRICES] = "1.200.000"
    steps = [Step(name="First", drop={"id": 1})]
    sample = sample_of(saved(tmp_path, text), steps=steps)[0]
    assert sample.table.column("price_bus").numbers().tolist() == frame["price_bus"][1:].tolist()


def test_numbers_stored_as_text_in_a_workbook(tmp_path):
    frame = trips().astype({"price_bus": object})
    frame.loc[::2, "price_bus"] = frame["price_bus"][::2].map("${:,}".format)
    frame.to_excel(path := tmp_path / "trips.xlsx", index=False)
    assert_reads_as(path)


def test_an_accounting_dash_is_zero_and_a_bare_one_is_missing(tmp_path):
    frame = trips()
    frame.loc[4, "price_bus"] = 0
    path = saved(tmp_path, spelt(frame, lambda price: f" {price:,.2f} " if price else " -   "))
    assert "'price_bus' holds '-' (line 6), which was read as 0" in assert_reads_as(path, frame)[1][0]
    sample, warnings = sample_of(saved(tmp_path, spelt(frame, lambda price: price or "-")))
    assert sample.account.missing_by_column == {"price_bus": 1}
    assert "write 0 in its place" in warnings[0]


def test_percents_are_read_as_written_and_said_to_be(tmp_path):
    assert "12% was read as 12" in assert_reads_as(saved(tmp_path, spelt(trips(), str, "{}%".format)))[1][0]


def test_columns_of_one_coefficient_need_one_unit(tmp_path):
    frame = spelt(trips(), "${}".format).assign(price_car="€5")
    with pytest.raises(InputError, match=r"'price_train' is in \$ and 'price_car' in €"):
        sample_of(saved(tmp_path, frame))


def test_a_missing_code_may_have_a_currency(tmp_path):
    frame = spelt(trips(), "${}".format)
    frame.loc[0, "price_bus"] = "($999.00)"
    assert sample_of(saved(tmp_path, frame), codes=[-999])[0].account.missing_by_column == {"price_bus": 1}


IDENTIFIERS = {
    "points": [f"1.{k}" for k in range(1, 37)],
    "zeros": [f"{k // 2 + 1:0{3 * (k % 2)}}" for k in range(36)],
    "exponents": [f"{k}e2" for k in range(1, 19)] + [f"{k}00" for k in range(1, 19)],
    "digits": [str(10**17 + k) for k in range(36)],
    "case": [f"{letters}{k}" for k in range(18) for letters in ("aB", "ab")],
}


@pytest.mark.parametrize("kind", IDENTIFIERS)
def test_identifiers_that_look_alike_stay_apart(tmp_path, kind):
    frame = trips().assign(id=IDENTIFIERS[kind])
    assert_reads_as(saved(tmp_path, lengthened(frame)), layout=LONG)
    for content, layout in ((frame, WIDE), (lengthened(frame), LONG)):
        assert sample_of(saved(tmp_path, content), replace(layout, cluster="id"))[0].cells.units.size == 36
    choosers, owners = linked_names(column(*IDENTIFIERS[kind][::-1]), column(*IDENTIFIERS[kind]))
    assert pd.Index(owners).get_indexer(choosers).tolist() == list(range(36))[::-1]


def test_one_identifier_may_be_spelt_in_two_ways(tmp_path):
    frame = lengthened(trips())
    frame["id"] = np.where(frame["mode"] == "bus", frame["id"].map("{:03}".format), frame["id"].astype(str))
    assert_reads_as(saved(tmp_path, frame), layout=LONG)
    assert np.array_equal(*linked_names(column("007", "12"), column(7.0, 12.0)))
    assert not link_warnings(column("007", "12"), column(7.0, 12.0))
    assert "'1.10' of one file was matched with '1.1'" in link_warnings(column("1.10"), column("1.1"))[0]
    assert groups(column("10", "2", "2.0", "North", "north ", "1")).tolist() == [2, 3, 3, 4, 4, 1]


@pytest.mark.parametrize(("pair", "words"), [(["07", "7"], "different identifiers"), (["1.2E+17"] * 2, "last digits")])
def test_doubtful_clusters_are_reported(tmp_path, pair, words):
    frame = trips().assign(id=[*pair, *range(100, 134)])
    assert words in sample_of(saved(tmp_path, frame), replace(WIDE, cluster="id"))[1][0]


def test_a_filter_keeps_long_identifiers_apart_and_reports_lookalikes(tmp_path):
    assert column(*IDENTIFIERS["digits"][:2]).meets(IDENTIFIERS["digits"][1:2]).tolist() == [False, True]
    path, step = saved(tmp_path, trips().assign(id=IDENTIFIERS["points"])), Step(name="Odd", drop={"id": 1.1})
    assert "matches each of 1.1, 1.10" in sample_of(path, steps=[step])[1][0]
