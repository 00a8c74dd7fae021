"""Archives, misleading endings, and the columns of R, Stata, SPSS and Parquet."""

import bz2
import gzip
import io
import lzma
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyreadstat
import pytest
import rdata
from pyarrow import parquet
from trips import LONG, WIDE, as_csv, assert_reads_as, lengthened, sample_of, saved, trips

from choicebounds import InputError
from choicebounds.data.identifiers import groups
from choicebounds.data.keys import FileForm
from choicebounds.data.locate import find_file
from choicebounds.data.readers import read_table

CSV = as_csv(trips()).encode()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "trips.zip",
            zipped({"a/": "", "a/t.csv": CSV, "__MACOSX/a/._t.csv": "x", ".DS_Store": "", "README.txt": "x"}),
        ),
        ("trips.csv", zipped({"trips.csv.gz": gzip.compress(CSV), "questions.pdf": "x"})),
        ("trips.csv.bz2", bz2.compress(CSV)),
        ("trips.csv.xz", lzma.compress(CSV)),
        ("trips.gz", gzip.compress(CSV)),
        ("trips.xls", CSV.replace(b",", b"\t")),
        ("trips.csv", b"```csv\n" + CSV + b"```\n"),
        ("trips.csv", CSV.replace(b"price_bus", b"Price Bus")),
        ("trips.csv", CSV.replace(b"car", "c\u00ada\u200br\ufeff".encode()).replace(b"50,", "50\u200e,".encode())),
    ],
    ids=range(9),
)
def test_packed_and_disguised_text(tmp_path, name, content):
    assert_reads_as(saved(tmp_path, content, name))


def test_an_archive_with_two_files_needs_a_name(tmp_path):
    path = saved(tmp_path, zipped({"pilot.csv": CSV[:200], "data/main.csv": CSV}), "trips.zip")
    with pytest.raises(InputError, match=r"2 data files: pilot.csv, data/main.csv. Name one in 'file.table'"):
        sample_of(path)
    assert "file main.csv" in assert_reads_as(path, table="main.csv")[0]


def test_finding_a_file_beside_its_archive_or_by_a_windows_path(tmp_path):
    (folder := tmp_path / "data").mkdir()
    saved(folder, CSV, "trips.zip")
    assert saved(folder, CSV) == find_file("trips*", [folder]) == find_file(r"data\trips.csv", [tmp_path])
    assert saved(folder, CSV, "pré\u200cvu.csv") == find_file("prévu.csv", [folder])


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "sav": pyreadstat.write_sav,
    "rds": lambda frame, path: rdata.write_rds(path, frame.astype({"mode": "category"})),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.mark.parametrize("ending", WRITERS)
def test_the_content_decides_the_format(tmp_path, ending):
    WRITERS[ending](trips(), path := tmp_path / f"own.{ending}")
    for name in ("trips.csv", "trips.xls", "trips.sav"):
        assert_reads_as(saved(tmp_path, path.read_bytes(), name))
    assert_reads_as(saved(tmp_path, zipped({path.name: path.read_bytes()}), "trips.zip"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("trips.xls", b"<html><table>", "a web page"), ("trips.dta", CSV, "ending .csv"), ("a.zip", zipped({}), "0 data")],
    ids=range(3),
)
def test_a_file_that_is_something_else(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        sample_of(saved(tmp_path, content, name))


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "odd", [b"\x81\xff", b"a\0b", b'"5 inch" screen', b"x" * 140_000], ids=["bytes", "nul", "quote", "length"]
)
def test_odd_unused_columns_in_text(tmp_path, odd, long):
    frame = (lengthened(trips()) if long else trips()).replace("bus", "büs")
    header, first, *rows = as_csv(frame, sep="\t").encode().splitlines()
    lines = [header + b"\tnote\tnote\t", first + b"\t1\t2\t" + odd, *(row + b"\t\t\t" for row in rows)]
    assert_reads_as(
        saved(tmp_path, b"\n".join(lines)), layout=replace(LONG if long else WIDE, values=["büs", "car", "train"])
    )


def test_a_long_file_s_unused_column_does_not_replace_an_attribute(tmp_path):
    assert_reads_as(saved(tmp_path, lengthened(trips()).assign(price_bus=1)), layout=LONG)


def test_odd_columns_in_parquet(tmp_path):
    table = pyarrow.Table.from_pandas(lengthened(trips()))
    odd = {"list": [[1]] * 108, "record": [{"a": 1}] * 108, "key": [None, *range(10**17, 10**17 + 107)]}
    for name, values in odd.items():
        table = table.append_column(name, pyarrow.array(values))
    parquet.write_table(table, path := tmp_path / "trips.parquet")
    assert_reads_as(path, layout=LONG)
    assert len(set(groups(read_table(str(path)).column("key")))) == 108
    with pytest.raises(InputError, match="'list' holds lists"):
        read_table(str(path)).column("list")


@pytest.fixture(scope="module")
def r_table():
    """columns.R made the file."""
    return read_table(str(Path(__file__).with_name("columns.rds")))


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("plain", [1.5, np.nan, 3, 4]),
        ("large", [5200, np.nan, -3, 0]),
        ("day", [1, np.nan, 10, 0]),
        ("scaled", [0, 0.5, 1, 1.5]),
        ("coded", [10, 20, np.nan, 10]),
        ("flag", [1, 0, np.nan, 1]),
        ("count", [1, 2, 3, 4]),
        ("digits", [5, 6, 7, 8]),
        ("tagged", [1, np.nan, np.nan, np.nan]),
    ],
)
def test_r_numbers(r_table, name, numbers):
    np.testing.assert_array_equal(r_table.column(name).numbers(), numbers)


def test_r_labels_and_identifiers(r_table):
    assert r_table.column("job").missing.tolist() == [False, True, False, False]
    assert r_table.column("tagged").positions(["bus", "train"]).tolist() == [0, 1, -1, -1]
    assert r_table.column("letters").positions(["bus", "car"]).tolist() == [0, 1, -1, 0]
    assert r_table.column("letters").missing.tolist() == [False, False, True, False]
    assert r_table.column("latin").meets(["Grüne"]).tolist() == [True, False, False, False]
    assert groups(r_table.column("key")).tolist() == [2, 3, 2, 1]


@pytest.mark.parametrize(
    ("name", "message"),
    [("grid", "a matrix"), ("visits", "a list"), ("nested", "a data frame"), ("twice", "2 columns")],
)
def test_an_odd_r_column_matters_only_if_it_is_used(r_table, name, message):
    with pytest.raises(InputError, match=message):
        r_table.column(name)


@pytest.mark.parametrize(("name", "prices"), [("tibble", [1, 2]), ("table", [3, 4])])
def test_tibbles_and_data_tables(name, prices):
    table = read_table(str(Path(__file__).with_name("tables.rda")), FileForm(table=name))
    assert table.column("price").numbers().tolist() == prices


def test_stata_s_labelled_missing_values(tmp_path):
    frame = pd.DataFrame({"mode": [1.0, "a", "z", np.nan], "price": [0.1, 2.0, "b", 4.0], "word": [*"abaz"]})
    labels, missing = {"mode": {1: "bus", "a": "train", "z": "Refused"}}, {"mode": ["a", "z"], "price": ["b"]}
    pyreadstat.write_dta(frame, path := tmp_path / "a.dta", variable_value_labels=labels, missing_user_values=missing)
    table = read_table(str(path))
    assert table.column("mode").positions(["bus", "train"]).tolist() == [0, 1, -1, -1]
    assert table.column("mode").meets([".z"]).tolist() == [False, False, True, False]
    assert table.column("mode").missing.tolist() == [False, True, True, True]
    np.testing.assert_array_equal(table.column("price").numbers(), [0.1, 2, np.nan, 4])
    assert not table.column("word").missing.any()


@pytest.mark.parametrize(
    ("word", "encoding", "stated", "version"),
    [
        ("łódź", "cp1250", "cp1250", 114),
        ("метро", "cp1251", "cp1251", 117),
        ("bü€", "cp1252", None, 114),
        ("łódź", "utf-8", None, 117),
        ("łódź", "utf-8", "cp1250", 118),
    ],
)
def test_stata_s_code_pages(tmp_path, word, encoding, stated, version):
    filler = "Q" * len(word.encode(encoding))
    frame = pd.DataFrame({"text": [filler, "x"], "label": pd.Categorical(["x", filler])})
    frame.to_stata(path := tmp_path / "a.dta", write_index=False, version=version)
    path.write_bytes(path.read_bytes().replace(filler.encode(), word.encode(encoding)))
    table = read_table(str(path), FileForm(encoding=stated))
    assert [table.column(name).meets([word]).tolist() for name in frame] == [[True, False], [False, True]]


@pytest.mark.parametrize("ending", ["dta", "sav"])
def test_bad_bytes_and_dates_in_unused_labelled_columns(tmp_path, ending):
    frame, path = trips().replace("bus", "büs").assign(note="QQQ", day=1e15), tmp_path / f"trips.{ending}"
    write, form = (pyreadstat.write_dta, "%td") if ending == "dta" else (pyreadstat.write_sav, "DATE11")
    write(frame, path, variable_format={"day": form})
    path.write_bytes(path.read_bytes().replace(b"QQQ", b"\xff\xfeQ"))
    assert_reads_as(path, layout=replace(WIDE, values=["büs", "car", "train"]))


def test_spss_s_missing_and_labelled_text(tmp_path):
    frame, path = pd.DataFrame({"region": ["1", "99", "DK", "099"]}), tmp_path / "a.sav"
    labels, missing = {"region": {"1": "North"}}, {"region": ["99", "DK"]}
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges=missing)
    column = read_table(str(path)).column("region")
    assert column.missing.tolist() == [False, True, True, False]
    assert column.meets(["North"]).tolist() == [True, False, False, False]
