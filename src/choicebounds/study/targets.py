"""Targets that gather several studies, and what a finished target prints."""

from collections.abc import Iterable
from pathlib import Path

# Each with its summaries, under results.
COLLECTIONS = {
    "simulations": ("simulations/tables.txt", "simulations/replication.txt"),
    "replication": ("replication/replication.txt",),
    "monte_carlo": ("monte_carlo/summary.txt",),
    "menu_monte_carlo": ("menu_monte_carlo/summary.txt",),
    "entry_monte_carlo": ("entry_monte_carlo/summary.txt",),
    "lotteries": ("lotteries/summary.txt",),
    "simulation_figures": ("simulations/tables.txt",),
}


def summaries(directory: Path, targets: Iterable[str]) -> str:
    names = dict.fromkeys(name for target in targets for name in COLLECTIONS.get(target, [f"{target}/summary.txt"]))
    paths = [directory / "results" / name for name in names]
    return "".join("\n" + path.read_text(encoding="utf-8") for path in paths if path.is_file())
