"""Chunk files: how they are written, and joined again.

A *part* is a set of θ with a folder of its own. It holds distances for ranges of cells, and bootstrap draws
for ranges of replicates. Each file records its θ and its range, so a stray or missing one is noticed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import Location, read_arrays, write_arrays
from choicebounds.choices.inference.audit import Recorded, sample_places
from choicebounds.solvers.routes import Solver


@dataclass(frozen=True)
class Part:
    thetas: Floats  # [point, parameter]
    distances: Floats  # [point, cell]
    draws: Floats  # [point, replicate]
    exact: Bools
    witnesses: Floats
    programs: int
    fallbacks: int


def write_chunk(path: Location, thetas: Floats, columns: range, solver: Solver, **arrays: Any) -> None:
    """Store arrays indexed [point, column], where a column is a cell or a replicate."""
    counts = {"programs": solver.programs, "fallbacks": solver.fallbacks}
    # Even a chunk without θ must have its shape.
    arrays = {
        name: np.asarray(rows) if len(rows) else np.empty((0, len(columns), *np.shape(rows)[2:]))
        for name, rows in arrays.items()
    }
    write_arrays(path, thetas=thetas, first=columns.start, stop=columns.stop, **counts, **arrays)


def join_chunks(paths: Sequence[Location], columns: int, thetas: Floats | None = None) -> dict[str, Any]:
    """Join one part's files, which must cover each column once."""
    chunks = sorted((read_arrays(path) for path in paths), key=lambda chunk: int(chunk["first"]))
    thetas = chunks[0]["thetas"] if thetas is None else thetas
    tiled = [chunk["first"] for chunk in chunks] + [columns] == [0] + [chunk["stop"] for chunk in chunks]
    if not tiled or not all(np.array_equal(chunk["thetas"], thetas) for chunk in chunks):
        raise InputError(
            f"The chunks in {Path(paths[0]).parent} do not fit together. Delete that folder and run again."
        )
    joined: dict[str, Any] = {name: sum(int(chunk[name]) for chunk in chunks) for name in ("programs", "fallbacks")}
    for name in chunks[0].keys() - {"thetas", "first", "stop", *joined}:
        joined[name] = np.concatenate([chunk[name] for chunk in chunks], axis=1)
    return {"thetas": thetas, **joined}


def join_folders(paths: Sequence[Location], columns: int) -> Iterator[dict[str, Any]]:
    """One part at a time."""
    for folder in dict.fromkeys(Path(path).parent for path in paths):
        yield join_chunks([path for path in paths if Path(path).parent == folder], columns)


@dataclass(frozen=True)
class Parts:
    """All of a run's chunk files. Iterating reads one part at a time."""

    distance_files: Sequence[Location]
    draw_files: Sequence[Location]
    cells: int
    replicates: int

    def __iter__(self) -> Iterator[tuple[str, Part]]:
        folders: dict[Path, tuple[list[Location], list[Location]]] = {}
        for kind, paths in enumerate((self.distance_files, self.draw_files)):
            for path in paths:
                folders.setdefault(Path(path).parent, ([], []))[kind].append(path)
        for folder, (distance_files, draw_files) in folders.items():
            sample = join_chunks(distance_files, self.cells)
            drawn = join_chunks(draw_files, self.replicates, sample["thetas"])
            counts = {name: sample[name] + drawn[name] for name in ("programs", "fallbacks")}
            yield folder.name, Part(**(sample | drawn | counts))

    def _sample(self, name: str, seed: int, wanted: int) -> list[Recorded]:
        available = sum(np.isfinite(getattr(part, name)).sum() for _, part in self)
        places, records = sample_places(seed, name, int(available), wanted), []
        for _, part in self:
            values = getattr(part, name)
            stored = np.argwhere(np.isfinite(values))
            for point, column in stored[places[(places >= 0) & (places < len(stored))]].tolist():
                cell, replicate = (column, None) if name == "distances" else (None, column)
                records.append(Recorded(part.thetas[point], float(values[point, column]), cell, replicate))
            places = places - len(stored)
        return records

    def random_records(self, seed: int, count: int) -> list[Recorded]:
        """Stored distances, half of them from the bootstrap if it solved so many. Chunk sizes play no part."""
        from_bootstrap = self._sample("witnesses", seed, count // 2)
        return self._sample("distances", seed, count - len(from_bootstrap)) + from_bootstrap
