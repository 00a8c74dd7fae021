"""Time and memory for reading a file and building its cells, at 100,000 and 1,000,000 rows."""

import multiprocessing
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate
from timing import timed, verdict

from choicebounds.choices.data.layout import Layout, Long, Source
from choicebounds.choices.data.people import rows_of_people
from choicebounds.choices.data.sample import build_sample
from choicebounds.data.readers import read_table

ROWS, ALTERNATIVES, ATTRIBUTES = (100_000, 1_000_000), list("abcde"), ["price", "time"]
# Ten times the rows may take this many times as much.
LINEAR = 14


def write(path: Path, rows: int, long: bool) -> None:
    """Each person has covariates of her own, and so a cell."""
    generator, count = np.random.default_rng(0), len(ALTERNATIVES)
    if long:
        person, place = np.divmod(np.arange(rows), count)
        frame = pd.DataFrame(
            {"id": person, "option": np.array(ALTERNATIVES)[place], "choice": 1 * (place == person % count)}
        )
    else:
        frame = pd.DataFrame({"choice": generator.choice(ALTERNATIVES, rows)})
    names = ATTRIBUTES if long else [f"{name}_{y}" for name in ATTRIBUTES for y in ALTERNATIVES]
    frame[names] = generator.normal(size=(rows, len(names))).round(3)
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path, index=False)


def read(path: Path, long: bool) -> tuple[float, float]:
    """Seconds, and the growth of the process in megabytes."""
    terms = [[Source(f"{name}_{y}") for y in ALTERNATIVES] for name in ATTRIBUTES]
    layout = Layout(
        "choice", ALTERNATIVES, ALTERNATIVES, terms, long=Long(person=["id"], alternative="option") if long else None
    )
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = timed(lambda: build_sample(rows_of_people(read_table(str(path)), [], [], layout), layout))[0]
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main() -> int:
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for name in ("wide.csv", "long.csv", "wide.parquet"):
            path, long, found = Path(folder) / name, name.startswith("long"), []
            for size in ROWS:
                pool.apply(write, (path, size, long))
                found.append(pool.apply(read, (path, long)))
            met = bool((np.divide(found[1], found[0]) <= LINEAR).all())
            rows.append([name, *(f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in found), verdict(met)])
    print(tabulate(rows, ["File", *(f"{size:,} rows" for size in ROWS), f"At most {LINEAR} times"], "github"))
    return 0 if all(row[-1] == verdict(True) for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
