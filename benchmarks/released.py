"""Run whole studies here and at a release, each in an empty folder with nothing compiled, and compare their times."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from timing import timed, verdict

ROOT, RELEASE, CORES = Path(__file__).resolve().parents[1], "77aaa96", 2
STUDY, FEWEST_THETAS, MOST_GIGABYTES = "uk2017_synthetic", 20_000, 1.5


class Cost(NamedTuple):
    wall: float
    processor: float
    gigabytes: float  # of the largest job

    def __str__(self) -> str:
        return f"{self.wall:.0f} s on {CORES} cores, {self.processor:.0f} core-seconds, and {self.gigabytes:.2f} GB"


def export(commit: str, folder: Path) -> Path:
    found = subprocess.run(["git", "-C", ROOT, "archive", commit], capture_output=True, check=False)
    if found.returncode:
        sys.exit(
            f"This needs commit {commit}. Run it in a git clone, after 'git fetch --unshallow' if that is shallow."
        )
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def cost_of(code: Path, study: str, folder: Path) -> Cost:
    command = [sys.executable, "-m", "choicebounds", "run", study, "--directory", str(folder), "--cores", str(CORES)]
    environment = os.environ | {"PYTHONPATH": str(code / "src"), "NUMBA_CACHE_DIR": str(folder / "cache")}
    folder.mkdir()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        wall, (_, status, usage) = timed(lambda: os.wait4(process.pid, 0))
    if status:
        sys.exit((folder / "log").read_text()[-3000:])
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6))


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        before = cost_of(export(RELEASE, folder / "release"), STUDY, folder / "before")
        now = cost_of(ROOT, STUDY, folder / "now")
        thetas = len(pd.read_csv(folder / "now" / "results" / STUDY / "regions" / "paper.csv"))
    targets = {
        f"{before.wall / now.wall:.2f} times as fast, target 1": now.wall <= before.wall,
        f"{thetas:,} values of θ for `paper`, target {FEWEST_THETAS:,}": thetas >= FEWEST_THETAS,
        f"No job over {MOST_GIGABYTES} GB": now.gigabytes <= MOST_GIGABYTES,
    }
    print(f"{STUDY} at {RELEASE}: {before}.\n{STUDY} now: {now}.")
    for target, met in targets.items():
        print(f"{target}: {verdict(met)}.")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
