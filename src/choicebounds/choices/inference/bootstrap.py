"""The recentred bootstrap statistic (16), computed by (D.8).

In numbers of people, let A be the change in a cell's choice counts from the sample to a replicate, and C the
change in its size. The cell's term is the distance from A to C·Q, which is |C| times the distance from A/C
to Q, or ‖A‖ if C = 0. Most terms need no new program:

- if A/C is the cell's own frequencies, as in any cell of one person, the sample's distance serves;
- equal A/C in one cell are solved once;
- Q lies in the simplex, which bounds every term. A replicate whose bounds put it on one side of the
  statistic has the same effect on the verdict whatever its value.
"""

from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.paper import measured_alternatives, reaches, statistic, sum_of_squares
from choicebounds.choices.inference.selection import selected_terms, selecting_cells
from choicebounds.choices.models.base import PredictionSets, many_distances

WEIGHT_STEP = 2.0**-20


@dataclass(frozen=True)
class Draws:
    """Bootstrap results for one θ, indexed [replicate]."""

    values: Floats  # (16), or a bound on the same side of the statistic
    exact: Bools
    witnesses: Floats  # the distance of the replicate's witness cell, for the audit; NaN if none was solved


def count_changes(cells: Cells, seed: int, replicate: int) -> Floats:
    """A [cell, y], for people or clusters drawn with replacement."""
    units = cells.units
    moved = np.repeat(units.resample(seed, replicate) - units.copies, np.diff(units.starts)) * units.weights
    # Weights that cancel must leave a C of exactly zero.
    moved = np.rint(moved / WEIGHT_STEP) * WEIGHT_STEP
    return np.bincount(units.entries, moved, cells.counts.size).astype(float).reshape(cells.counts.shape)


def needs_program(cells: Cells, changes: Floats) -> Bools:
    """The cells where C ≠ 0 and A/C differs from the sample's frequencies."""
    growth = changes.sum(axis=1, keepdims=True)
    differs = np.abs(changes - cells.frequencies * growth) > 1e-10 * np.abs(growth)
    return np.asarray((growth[:, 0] != 0) & differs.any(axis=1))


def witness_cell(cells: Cells, changes: Floats, seed: int, replicate: int) -> int | None:
    """A random cell among those that need a program. Its distance is stored, so that the audit can check it."""
    candidates = np.flatnonzero(needs_program(cells, changes))
    return int(keyed_generator(seed, "witness", replicate).choice(candidates)) if len(candidates) else None


class Bootstrap:
    """A range of replicates, prepared once for use at any θ."""

    def __init__(self, cells: Cells, seed: int, replicates: range, selects: bool = False) -> None:
        self.cells, self.measured = cells, measured_alternatives(cells)
        self.selecting = selecting_cells(cells) & selects
        self.selecting_changes = np.empty((self.selecting.sum(), len(replicates), len(self.measured)))
        shape = (len(replicates), len(cells))
        self.weights, self.fixed_terms = np.zeros(shape), np.zeros(shape)
        self.solved = np.zeros(shape, bool)
        self.witness_cells = np.full(len(replicates), -1)  # -1 where a replicate needs no program
        programs = []
        for row, replicate in enumerate(replicates):
            changes = count_changes(cells, seed, replicate)
            witness = witness_cell(cells, changes, seed, replicate)
            self.selecting_changes[:, row], changes[self.selecting] = changes[self.selecting], 0
            growth = changes.sum(axis=1)
            self.weights[row] = np.abs(growth)
            self.fixed_terms[row] = (growth == 0) * np.sqrt((changes[:, self.measured] ** 2).sum(axis=1))
            self.solved[row] = needed = needs_program(cells, changes)
            if witness is not None and needed[witness]:
                self.witness_cells[row] = witness
            programs.append(np.column_stack([np.flatnonzero(needed), changes[needed] / growth[needed, None] + 0.0]))
        distinct, program_of = np.unique(np.concatenate(programs), axis=0, return_inverse=True)
        self.program_cells, self.targets = (distinct[:, 0].astype(np.int64), np.ascontiguousarray(distinct[:, 1:]))
        self.program_of = program_of.ravel()  # for each True in `solved`
        self.replicate_of = np.nonzero(self.solved)[0]
        points = self.targets[:, self.measured]
        self.least = np.linalg.norm(points - np.clip(points, 0, 1), axis=1)
        corners = np.eye(len(self.measured))[:, self.measured]
        self.most = np.max([np.linalg.norm(points - corner, axis=1) for corner in corners], axis=0)

    def _distances(self, sample: Floats, by_program: Floats) -> Floats:
        distances = np.tile(sample, (len(self.solved), 1))
        distances[self.solved] = by_program[self.program_of]
        return distances

    def _fixed_terms(self, prediction_sets: PredictionSets, theta: Floats, sample: Floats) -> Floats:
        terms = self.fixed_terms.copy()
        for cell, changes in zip(np.flatnonzero(self.selecting).tolist(), self.selecting_changes, strict=True):
            allowed = prediction_sets(theta, self.cells.covariates[cell])
            terms[:, cell] = selected_terms(allowed, self.cells, cell, sample[cell], changes)
        return terms

    def draws(self, prediction_sets: PredictionSets, theta: Floats, sample: Floats, solve_all: bool) -> Draws:
        """The replicates at θ, given the sample's distances there. A critical value needs `solve_all`."""
        observed, fixed = statistic(self.cells, sample), self._fixed_terms(prediction_sets, theta, sample)

        def total(distances: Floats) -> Floats:
            return sum_of_squares(self.cells, fixed + self.weights * distances)

        low, high = (total(self._distances(sample, bound)) for bound in (self.least, self.most))
        exact = solve_all | (reaches(high, observed) & ~reaches(low, observed)) | ~self.solved.any(axis=1)
        by_program = np.full(len(self.targets), np.nan)
        needed = np.unique(self.program_of[exact[self.replicate_of]])
        owners, firsts = np.unique(self.program_cells[needed], return_index=True)
        sets = (prediction_sets(theta, self.cells.covariates[cell]) for cell in owners)
        pairs = zip(sets, np.split(self.targets[needed], firsts)[1:], strict=True)
        by_program[needed] = many_distances(pairs, self.measured)
        distances = self._distances(sample, by_program)
        values = np.where(exact, total(distances), np.where(reaches(low, observed), low, high))
        witnesses = distances[np.arange(len(exact)), self.witness_cells]
        return Draws(values, exact, np.where(exact & (self.witness_cells >= 0), witnesses, np.nan))
