"""Run whole studies here and at a release, each in an empty folder, and compare their times."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from timing import timed, verdict

from choicebounds.data.downloads import download
from choicebounds.data.locate import DEFAULT_FOLDER
from choicebounds.study.loading import load_config
from choicebounds.study.targets import Targets

ROOT, RELEASE, CORES = Path(__file__).resolve().parents[1], "77aaa96", 2
MAKE = "anes96", "simulation_figures", "uk2017_synthetic"
FEWEST_THETAS, MOST_GIGABYTES, MOST_OVERHEAD = 20_000, 1.5, 0.2


class Cost(NamedTuple):
    wall: float
    processor: float
    gigabytes: float  # of the largest job

    def __str__(self) -> str:
        return f"{self.wall:.1f} s on {CORES} cores, {self.processor:.0f} core-seconds, and {self.gigabytes:.2f} GB"


def export(commit: str, folder: Path) -> Path:
    found = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True, check=False)
    if found.returncode:
        sys.exit(
            f"This needs commit {commit}. Run it in a git clone, after 'git fetch --unshallow' if that is shallow."
        )
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def cost_of(arguments: Sequence[str], code: Path, folder: Path, cache: Path, probed: bool = False) -> Cost:
    """Of Python with these arguments. Numba keeps what it compiles in the `cache`."""
    paths = [code / "src", Path(__file__).resolve().parent / "probe"] if probed else [code / "src"]
    environment = {
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "NUMBA_CACHE_DIR": str(cache),
        "OVERHEAD_SAMPLES": str(folder),
    }
    folder.mkdir()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=os.environ | environment, stdout=log, stderr=log
        )
        wall, (_, status, usage) = timed(lambda: os.wait4(process.pid, 0))
    if status:
        sys.exit((folder / "log").read_text()[-3000:])
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def run(*studies: str) -> list[str]:
    return ["-m", "choicebounds", "run", *studies, "--cores", str(CORES)]


def speed_up(name: str, before: Cost, now: Cost, target: float) -> tuple[str, bool]:
    return (
        f"{name}: {now}. That is {before.wall / now.wall:.1f} times as fast, target {target}",
        before.wall / now.wall >= target,
    )


def german_keys() -> dict[str, Any]:
    """For `fit` with `likelihood_ratio`. The data are fetched if no folder has them."""
    targets = Targets(load_config(), [ROOT])
    if not targets.at_hand("germany"):
        published = targets.config.downloads["election.rda"].model_dump()
        download(**published, destination=ROOT / DEFAULT_FOLDER / "election.rda")
        targets = Targets(load_config([], {"data_dirs": [str(ROOT / DEFAULT_FOLDER)]}))
    own = {"data": str(targets.sources("germany").supplied("election.rda").path.resolve()), "tests": "likelihood_ratio"}
    return targets.studies["germany"].model_dump(exclude_unset=True) | own


def germany(release: Path, folder: Path) -> Iterator[tuple[str, bool]]:
    keys = german_keys()
    (config := folder / "germany.yaml").write_text(json.dumps({"data_dirs": [str(Path(keys["data"]).parent)]}))
    command, old, new = [*run("germany"), "--config", str(config)], folder / "old kernels", folder / "kernels"
    before = []
    for state in ("nothing compiled", "compiled"):
        before.append(cost_of(command, release, folder / f"old, {state}", old))
        print(f"`germany` at {RELEASE}, {state}: {before[-1]}.", flush=True)
        yield speed_up(f"Now, {state}", before[-1], cost_of(command, ROOT, folder / state, new), 8)
    code = f"import choicebounds; choicebounds.fit(cores={CORES}, **{keys!r})"
    yield speed_up(
        "`fit` with `likelihood_ratio`, imports included",
        before[0],
        cost_of(["-c", code], ROOT, folder / "fit", new),
        30,
    )


def make(release: Path, folder: Path) -> Iterator[tuple[str, bool]]:
    before = cost_of(run(*MAKE), release, folder / "before", folder / "before" / "kernels")
    print(f"The studies of `make` at {RELEASE}, nothing compiled: {before}.", flush=True)
    now = cost_of(run(*MAKE), ROOT, here := folder / "now", here / "kernels", probed=True)
    yield speed_up("Now", before, now, 2)
    samples = sum((Counter(json.loads(path.read_text())) for path in here.glob("*.json")), Counter[str]())
    shares = {name: milliseconds / 1000 / now.processor for name, milliseconds in samples.items() if name}
    shares["Snakemake, planning, and starting processes"] = 1 - sum(shares.values())
    overhead, parts = 1 - shares.pop("work"), "; ".join(f"{name} {share:.0%}" for name, share in shares.items())
    yield f"Overhead is {overhead:.0%} ({parts}), target {MOST_OVERHEAD:.0%}", overhead < MOST_OVERHEAD
    thetas = len(pd.read_csv(here / "results" / "uk2017_synthetic" / "regions" / "paper.csv"))
    yield f"{thetas:,} values of θ for `paper` in the UK study, target {FEWEST_THETAS:,}", thetas >= FEWEST_THETAS
    yield f"No job over {MOST_GIGABYTES} GB", now.gigabytes <= MOST_GIGABYTES


def main() -> int:
    met = []
    with tempfile.TemporaryDirectory() as name:
        release = export(RELEASE, Path(name, "release"))
        for part in (germany, make):
            for line, good in part(release, Path(name)) if part.__name__ in (sys.argv[1:] or [part.__name__]) else ():
                print(f"{line}: {verdict(good)}.", flush=True)
                met.append(good)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
