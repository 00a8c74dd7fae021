"""The programs of the `paper` test in chunks.

A *part* is a set of θ. It has distances for ranges of cells, and bootstrap draws for ranges of replicates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.audit import Recorded, sample_places
from choicebounds.choices.inference.paper import decide, statistic
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.solvers.routes import Tally


class Distances(NamedTuple):
    thetas: Floats  # [point, parameter]
    values: Floats  # [point, cell]
    tally: Tally


class Replicates(NamedTuple):
    """As `Draws`, indexed [point, replicate]."""

    values: Floats
    exact: Bools
    witnesses: Floats
    tally: Tally


class Part(NamedTuple):
    by_cells: Sequence[Distances]
    by_replicates: Sequence[Replicates]

    @property
    def tally(self) -> Tally:
        return Tally.of([*(chunk.tally for chunk in self.by_cells), *(chunk.tally for chunk in self.by_replicates)])

    def distances(self) -> Floats:
        return np.hstack([chunk.values for chunk in self.by_cells])

    def witnesses(self) -> Floats:
        return np.hstack([chunk.witnesses for chunk in self.by_replicates])

    def verdicts(self, cells: Cells, levels: Sequence[float]) -> Verdicts:
        drawn = list(self.by_replicates)
        draws, exact = np.hstack([chunk.values for chunk in drawn]), np.hstack([chunk.exact for chunk in drawn])
        return decide(self.by_cells[0].thetas, statistic(cells, self.distances()), draws, exact, levels)


def _sample(parts: Sequence[Part], drawn: bool, seed: int, wanted: int) -> list[Recorded]:
    read = Part.witnesses if drawn else Part.distances
    available = sum(np.isfinite(read(part)).sum() for part in parts)
    places, records = sample_places(seed, "witnesses" if drawn else "distances", int(available), wanted), []
    for part in parts:
        stored = np.argwhere(np.isfinite(values := read(part)))
        for point, column in stored[places[(places >= 0) & (places < len(stored))]].tolist():
            cell, replicate = (None, column) if drawn else (column, None)
            records.append(Recorded(part.by_cells[0].thetas[point], float(values[point, column]), cell, replicate))
        places = places - len(stored)
    return records


def random_records(parts: Sequence[Part], seed: int, count: int) -> list[Recorded]:
    """Stored distances, half of them from the bootstrap if it solved so many. Chunk sizes play no part."""
    from_bootstrap = _sample(parts, True, seed, count // 2)
    return _sample(parts, False, seed, count - len(from_bootstrap)) + from_bootstrap
