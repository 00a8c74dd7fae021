"""Run what `make` runs, in an empty folder and with nothing compiled, and find the share that is not work."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from timing import timed, verdict

STUDIES, CORES, TARGET = sys.argv[1:] or ["anes96", "simulation_figures", "uk2017_synthetic"], 2, 0.2


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "choicebounds", "run", *STUDIES, "--directory", folder, "--cores", str(CORES)]
        probe = {"PYTHONPATH": str(Path(__file__).resolve().parent / "probe"), "OVERHEAD_SAMPLES": folder}
        environment = os.environ | probe | {"NUMBA_CACHE_DIR": str(Path(folder) / "cache")}
        wall = timed(lambda: subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL))[0]
        samples = sum((Counter(json.loads(path.read_text())) for path in Path(folder).glob("*.json")), Counter[str]())
    total = os.times().children_user + os.times().children_system
    parts = {name: milliseconds / 1000 for name, milliseconds in samples.items() if name}
    parts["Snakemake, and starting and ending processes"] = total - sum(parts.values())
    print(f"{wall:.0f} s on {CORES} cores, which were idle for {1 - total / (CORES * wall):.0%} of it. Processor time:")
    for name, seconds in sorted(parts.items(), key=lambda part: -part[1]):
        print(f"{seconds:7.0f} s {seconds / total:4.0%}  {name}")
    overhead = 1 - parts["work"] / total
    print(f"Overhead is {overhead:.0%}. Target {TARGET:.0%}: {verdict(overhead < TARGET)}.")
    return 0 if overhead < TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
