"""The identified set: every θ at which the LP (8) is feasible in every cell."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import SolverError
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.audit import Check, sample_places
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import Model, PredictionSets
from choicebounds.solvers.tolerances import AGREEMENT, MEMBERSHIP

# In place of a failing cell, for a θ that has passed so far.
FEASIBLE = -1


def cell_order(model: Model, cells: Cells) -> Ints:
    """The cells to check. Neighbours tend to agree, so a fixed shuffle finds an infeasible one sooner."""
    return keyed_generator(0, "cell order").permutation(model.distinct_cells(cells))


def first_failure(prediction_sets: PredictionSets, cells: Cells, theta: Floats, chosen: Iterable[int]) -> int:
    """The first chosen cell whose choice probabilities are outside Q. Later ones are not solved."""
    frequencies = cells.frequencies
    return next(
        (x for x in chosen if not prediction_sets(theta, cells.covariates[x]).contains(frequencies[x])), FEASIBLE
    )


def cell_test(prediction_sets: PredictionSets, cells: Cells) -> Callable[[Floats, int], bool]:
    """Whether a θ fits one cell."""
    return lambda theta, cell: first_failure(prediction_sets, cells, theta, [cell]) == FEASIBLE


def failing_cells(prediction_sets: PredictionSets, cells: Cells, thetas: Floats, chosen: Sequence[int]) -> Ints:
    """The first failure of each θ."""
    return np.array(
        [first_failure(prediction_sets, cells, theta, chosen) for theta in tracked(thetas, "values of θ")], int
    )


def decide_named(prediction_sets: PredictionSets, cells: Cells, thetas: Floats, chosen: Ints) -> Verdicts:
    """The statistic is the largest distance from any cell's choice probabilities to its Q."""
    measured, frequencies = np.ones(cells.counts.shape[1], bool), cells.frequencies
    statistics = np.array(
        [
            max(prediction_sets(theta, cells.covariates[x]).distances(frequencies[[x]], measured)[0] for x in chosen)
            for theta in thetas
        ]
    )
    critical = np.full((len(thetas), 1), MEMBERSHIP)
    return Verdicts(thetas, statistics, np.full(len(thetas), np.nan), critical, statistics[:, None] <= critical)


def extreme_values(
    prediction_sets: PredictionSets, cells: Cells, thetas: Floats, chosen: Ints, centre: Floats
) -> Floats:
    """Each parameter's least and greatest feasible value on a grid, indexed [parameter, side], or NaN.

    A feasible θ costs a program in every cell, so the search works inwards from each face and stops at the first.
    """
    known: dict[int, bool] = {}

    def feasible(row: int) -> bool:
        if row not in known:
            known[row] = first_failure(prediction_sets, cells, thetas[row], chosen) == FEASIBLE
        return known[row]

    remoteness = np.abs((thetas - centre) / np.ptp(thetas, axis=0)).sum(axis=1)
    ends = np.full((thetas.shape[1], 2), np.nan)
    for place, side in tracked(list(np.ndindex(ends.shape)), "ends of projections"):
        inwards = np.lexsort((remoteness, (1 - 2 * side) * thetas[:, place]))
        ends[place, side] = next((thetas[row, place] for row in inwards.tolist() if feasible(row)), np.nan)
    return ends


def audit(
    routes: Sequence[PredictionSets], cells: Cells, thetas: Floats, failures: Ints, chosen: Ints, seed: int, count: int
) -> list[Check]:
    """Measure by both routes the distances behind random verdicts, half of them on feasible θ."""
    feasible, checks = failures == FEASIBLE, []
    wanted = max(count // 2, count - (~feasible).sum())
    rows = np.flatnonzero(feasible)[sample_places(seed, "feasible", feasible.sum(), wanted)]
    rows = np.append(
        rows, np.flatnonzero(~feasible)[sample_places(seed, "infeasible", (~feasible).sum(), count - len(rows))]
    )
    for row in tracked(rows.tolist(), "programs"):
        cell = int(keyed_generator(seed, "audited cell", row).choice(chosen) if feasible[row] else failures[row])
        target = cells.frequencies[cell]
        ours, theirs = (
            route(thetas[row], cells.covariates[cell]).audit_distance(target, np.ones(len(target), bool), 1)
            for route in routes
        )
        checks.append(
            Check("feasible" if feasible[row] else "infeasible", thetas[row].tolist(), cell, None, ours, theirs)
        )
        if ours > AGREEMENT if feasible[row] else ours < MEMBERSHIP / 10:
            raise SolverError(
                f"The audit failed: a stored verdict contradicts its distance, in {checks[-1]}. Report this as a bug."
            )
    return checks
