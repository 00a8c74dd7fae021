"""Linear programs over a polytope that is known only through its best vertices, by column generation."""

from collections.abc import Callable

import highspy
import numpy as np
import scipy

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import SolverError
from choicebounds.solvers.generation import MOST_ROUNDS, Columns, Oracle

# What the columns reach and what the prices prove meet to this.
VALUE_GAP = 1e-7
Worth = Callable[[Ints], Floats]


class Master:
    """Mixtures of vertices whose mean lies between `lower` and `upper`."""

    def __init__(self, lower: Floats, upper: Floats, start: Columns, slack: bool = False) -> None:
        """Some mixture of `start` must do so, unless `slack` widens every limit by one amount, at a cost of one."""
        self._lower, self._upper, self._slack = lower, upper, int(slack)
        self._highs, self.columns = highspy.Highs(), start.rows(np.arange(0))  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "presolve": "off", "simplex_strategy": 4, "threads": 1}
        for name, value in (
            options | {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        ).items():
            self._highs.setOptionValue(name, value)  # type: ignore[arg-type]
        free, none = np.full(len(lower), np.inf), np.zeros(0, np.int32)
        limits = ([lower, -free], [free, upper]) if slack else ([lower], [upper])
        lowest, highest = (np.concatenate([*side, [1.0]]) for side in limits)
        self._highs.addRows(len(lowest), lowest, highest, 0, none, none, np.zeros(0))
        if slack:
            signs = np.repeat([1.0, -1.0], len(lower))
            self._highs.addCol(1.0, 0.0, np.inf, len(signs), np.arange(len(signs), dtype=np.int32), signs)
        self._add(start, np.zeros(len(start.points)))

    def _add(self, columns: Columns, worth: Floats) -> None:
        count = len(worth)
        rows = scipy.sparse.csr_array(np.column_stack([*[columns.points] * (1 + self._slack), np.ones(count)]))
        self._highs.addCols(
            count, -worth, np.zeros(count), np.full(count, np.inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        )
        self.columns = self.columns.joined(columns)

    def _solve(self) -> tuple[float, Floats, float]:
        """The value, the price of each entry, and what a new column must earn at those prices."""
        for _ in range(2):
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                duals = np.array(self._highs.getSolution().row_dual)
                return (
                    -self._highs.getObjectiveValue(),
                    duals[:-1].reshape(-1, len(self._lower)).sum(axis=0),
                    -duals[-1],
                )
            # HiGHS refuses one thread where an earlier caller has started more. Zero takes those that there are.
            self._highs.setOptionValue("threads", 0)
            self._highs.clearSolver()
        raise SolverError(f"HiGHS ended with {self._highs.getModelStatus().name}. Please report it, with the counts.")

    def _thin(self) -> None:
        """Drop the least promising columns, which keeps each solve short."""
        costs, kept = np.array(self._highs.getSolution().col_dual)[self._slack :], 3 * len(self._lower)
        if len(dropped := np.flatnonzero(costs > max(1e-7, np.sort(costs)[:kept][-1]))) > kept:
            self._highs.deleteCols(len(dropped), (dropped + self._slack).astype(np.int32))
            self.columns = self.columns.rows(np.setdiff1d(np.arange(len(costs)), dropped))

    def maximise(self, oracle: Oracle, worth: Worth, ceiling: float = np.inf) -> tuple[float, Floats]:
        """The greatest mean worth, and the prices that prove it. The oracle adds `worth` to its direction."""
        count = len(self.columns.points)
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32) + self._slack, -worth(self.columns.labels))
        for _ in range(MOST_ROUNDS):
            value, prices, needed = self._solve()
            if ceiling - value <= VALUE_GAP:
                return ceiling, prices
            found = oracle(prices)
            worths = worth(found.labels)
            earned = worths + found.points @ prices
            proved = float(earned[0] - np.minimum(prices * self._lower, prices * self._upper).sum())
            if proved - value <= VALUE_GAP:
                return min(proved, ceiling), prices
            useful = np.flatnonzero(earned > needed + VALUE_GAP / 10)
            if not len(useful):
                break
            self._thin()
            self._add(found.rows(useful), worths[useful])
        raise SolverError("A bound was not proved. Please report it, with the counts by menu.")
