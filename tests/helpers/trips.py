"""Invented trips, and the sample that a file of them gives."""

from dataclasses import replace

import numpy as np
import pandas as pd

from choicebounds.choices.data.layout import Layout, Long, Source
from choicebounds.choices.data.people import rows_of_people
from choicebounds.choices.data.sample import build_sample
from choicebounds.data.keys import FileForm
from choicebounds.data.readers import read_table

MODES = ["bus", "car", "train"]
PRICES, TIMES = ([f"{name}_{mode}" for mode in MODES] for name in ("price", "time"))
WIDE = Layout("mode", MODES, MODES, [list(map(Source, names)) for names in (PRICES, TIMES)])
LONG = replace(WIDE, choice="chosen", long=Long(person=["id"], alternative="mode"))


def trips(people=36):
    generator = np.random.default_rng(5)
    frame = pd.DataFrame({"id": np.arange(1, people + 1), "mode": np.resize(MODES, people)})
    frame[PRICES] = 50 * generator.integers(21, 190, (people, 3))
    frame[TIMES] = generator.integers(20, 160, (people, 3)) / 2
    return frame


def lengthened(frame):
    rows = [
        [row["id"], mode, row[f"price_{mode}"], row[f"time_{mode}"], int(row["mode"] == mode)]
        for row in frame.to_dict("records")
        for mode in MODES
    ]
    return pd.DataFrame(rows, columns=["id", "mode", "price", "time", "chosen"])


def as_csv(frame, **keywords):
    return frame.to_csv(index=False, lineterminator="\n", **keywords)


def saved(folder, content, name="trips.csv"):
    content = as_csv(content) if isinstance(content, pd.DataFrame) else content
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def sample_of(path, layout=WIDE, steps=(), codes=(), **options):
    """With all warnings."""
    prepared = rows_of_people(read_table(str(path), FileForm(**options)), codes, steps, layout)
    sample = build_sample(prepared, layout)
    return sample, [*prepared.warnings, *sample.warnings]


def assert_reads_as(path, frame=None, layout=WIDE, **options):
    """Give the words on how the file was read, and its warnings."""
    frame = trips() if frame is None else frame
    sample, warnings = sample_of(path, layout, **options)
    expected = np.stack([frame[PRICES].to_numpy(float), frame[TIMES].to_numpy(float)], axis=2)
    assert sample.cells.covariates[sample.members].tolist() == expected.tolist()
    assert [MODES[place] for place in sample.cells.counts[sample.members].argmax(axis=1)] == frame["mode"].tolist()
    assert sample.account.rows_read == len(frame)
    return sample.table.reading, warnings
