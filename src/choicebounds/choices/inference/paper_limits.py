"""The statistic (15) and its bootstrap (16), with each cell's limits in place of its Q.

The limits are a convex set that holds Q, so this tests weaker inequalities of the same form, and is as valid as the
paper's test. It needs no grid for V. Both statistics are linear in the squared distances, with weights that do not
depend on θ, so all replicates together cost one product of a matrix and a vector.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.bootstrap import Bootstrap
from choicebounds.choices.inference.limits import Limits, remembered_limits
from choicebounds.choices.inference.paper import TIE, decide
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import Model

# Cells × replicates that are prepared at once.
BLOCK = 2_000_000
# A search sees the excess of √TS over the root of its critical value in percent, which suits its tolerances.
PERCENT, SMALLEST_ROOT = 100.0, 1e-9


@functools.cache
def _rank_of(level: float, replicates: int) -> int:
    """Of the replicate that is the critical value."""
    return int(np.quantile(np.arange(replicates), level, method="inverted_cdf"))


class PaperLimits:
    """The test for one sample. Its replicates are those of the programs' route, and serve every θ and share."""

    def __init__(
        self,
        model: Model,
        cells: Cells,
        seed: int,
        replicates: int,
        witness: Callable[[Floats, Floats], None] | None = None,
    ) -> None:
        """A `witness` hears of every θ that an optimiser tries, with its values."""
        self._witness = witness or (lambda *_: None)
        self.limits_at, self._omit = remembered_limits(model, cells.covariates), cells.counts.shape[1] - 1
        scale, step = cells.people * len(cells), max(1, BLOCK // len(cells))
        # Row 0 is the statistic, and the others are the replicates.
        self._by_cell, self._constant = np.empty((1 + replicates, len(cells))), np.zeros(1 + replicates)
        self._by_cell[0] = cells.sizes.astype(float) ** 2 / scale
        rows, weights, points = [], [], []
        for first in range(0, replicates, step):
            block = Bootstrap(cells, seed, range(replicates)[first : first + step])
            squares, own = block.weights**2 / scale, slice(1 + first, 1 + first + step)
            self._by_cell[own], self._constant[own] = squares * ~block.solved, (block.fixed_terms**2).sum(1) / scale
            rows.append(1 + first + block.replicate_of)
            weights.append(squares[block.solved])
            points.append(np.column_stack([block.program_cells, block.targets])[block.program_of])
        distinct, columns = np.unique(np.concatenate(points), axis=0, return_inverse=True)
        self._by_target = scipy.sparse.csr_array(
            (np.concatenate(weights), (np.concatenate(rows), columns.ravel())), shape=(1 + replicates, len(distinct))
        )
        self._owners = np.append(np.arange(len(cells)), distinct[:, 0].astype(np.int64))
        self._targets = np.vstack([cells.frequencies, distinct[:, 1:]])
        # An optimiser asks for the gradient where it has just asked for the statistic.
        self._remembered = functools.lru_cache(1)(self._asked)

    def _values(self, limits: Limits) -> Floats:
        squares, cells = limits.squared_distances(self._targets, self._owners, self._omit), self._by_cell.shape[1]
        # Unlike BLAS, einsum adds in one order on any number of threads.
        by_cell = np.einsum("rc,c->r", self._by_cell, squares[:cells])
        return np.asarray(self._constant + by_cell + self._by_target @ squares[cells:])

    def values(self, theta: Floats, share: float = 0.0) -> Floats:
        """The statistic, and then each replicate's. Threads may call this side by side."""
        return self._values(self.limits_at(theta, share))

    def _asked(self, share: float, *theta: float) -> Floats:
        self._witness(row := np.array(theta), values := self.values(row, share))
        return values

    def _roots(self, theta: Floats, share: float, level: float) -> tuple[float, float, int]:
        """Of the statistic and of its critical value, and the row that holds the second."""
        values = self._remembered(share, *theta)
        row = 1 + int(values[1:].argsort(kind="stable")[_rank_of(level, len(values) - 1)])
        return float(np.sqrt(values[0] * (1 - TIE))), float(np.sqrt(values[row])), row

    def excess(self, theta: Floats, share: float, level: float) -> float:
        """At most zero where θ passes."""
        root, critical, _ = self._roots(theta, share, level)
        return PERCENT * (root - critical) / (critical + SMALLEST_ROOT)

    def gradient(self, theta: Floats, share: float, level: float, in_share: bool = False) -> Floats | None:
        """Of the excess. The critical value moves with the replicate that attains it."""
        root, critical, row = self._roots(theta, share, level)
        root, critical = root + SMALLEST_ROOT, critical + SMALLEST_ROOT
        own, other = PERCENT / (2 * root * critical), -PERCENT * root / (2 * critical**3)
        by_cell = own * self._by_cell[0] + other * self._by_cell[row]
        weights, limits = np.append(by_cell, other * self._by_target[[row]].toarray()), self.limits_at(theta, share)
        by_floor, by_cap, by_nested = limits.distance_slopes(self._targets, self._owners, self._omit, weights)
        return limits.gradient(by_floor, by_cap, by_nested, in_share)


def verdicts_of(thetas: Floats, values: Floats, levels: Sequence[float]) -> Verdicts:
    """From rows of `PaperLimits.values`."""
    return decide(thetas, values[:, 0], values[:, 1:], np.ones(values[:, 1:].shape, bool), levels)
