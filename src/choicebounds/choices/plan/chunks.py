"""Size grids and chunks by the work that they take.

Work is estimated from the sample and the model alone. It is never timed, so every machine makes the same plan.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import LARGEST_CALIBRATION, LARGEST_GRID, LARGEST_PROGRAM
from choicebounds.choices.cells import Cells
from choicebounds.choices.config.settings import GridSettings, RunSettings, Sampling
from choicebounds.choices.inference.selection import selecting_cells, unit_directions
from choicebounds.choices.models.base import Model

# Core-seconds on a laptop: for a whole default grid, and for one job.
GRID_SECONDS, JOB_SECONDS = 120, 25
# The same for a grid against the limits, where an optimiser finds the ends.
LIMITS_SECONDS = 4
# The same for one counterfactual over one region, which gets some θ however long they take.
REGION_SECONDS, FEWEST_THETAS, MOST_THETAS = 7, 3, 2000
# cvxpy takes about this many times as long as the structured solver, and this long at least.
GENERAL_SOLVER_FACTOR, GENERAL_SOLVER_SECONDS = 160, 0.005
# The share of bootstrap programs that the bounds leave to be solved.
UNSETTLED_SHARE = 0.1
# The share of a grid that is taken to be in the identified set.
FEASIBLE_SHARE = 0.3
FEWEST_EVALUATIONS = 400
# For one search of an Andrews–Shi region: its core-seconds, and the θ that it hands on.
SEARCH_SECONDS, RETESTED = 60, 800
# The same for one end of a calibrated projection.
END_SECONDS = 60
# The share of a grid over risk aversion that is taken to need a bootstrap.
HOPEFUL_SHARE = 0.015
# A product grid is followed by this many rows for the box's anchors.
ANCHOR_ROWS = 3
MOST_DEFAULT_POINTS = {1: 201, 2: 41, 3: 17}
MOST_DEFAULT_THETAS = 7000
FEWEST_PRODUCT_POINTS = 4
MOST_JOBS = 4000
# Limits that keep one job under 2 GB.
LARGEST_BOOTSTRAP, LARGEST_CHUNK = 10_000_000, 20_000_000
# Replicates in a chunk. No chunk or grid depends on the number asked for, so that more replicates reuse the old ones.
REPLICATE_BLOCK = 200


def spans_of(total: int, size: int) -> list[str]:
    return [f"{start}-{min(start + size, total)}" for start in range(0, total, size)]


def widest(spans: list[str]) -> int:
    return max(int(stop) - int(start) for start, stop in (span.rpartition("_")[2].split("-") for span in spans))


def replicate_spans(settings: Sampling, seconds: float) -> list[str]:
    """For a bootstrap whose replicates take so long each."""
    sizes = (size for size in (REPLICATE_BLOCK, 100, 50, 20, 10) if size * seconds < JOB_SECONDS)
    return spans_of(settings.replicates, settings.chunks.replicates or next(sizes, 5))


def _even(total: int, most: float) -> int:
    """The size of the fewest equal chunks that hold at most `most` each."""
    return math.ceil(total / math.ceil(total / max(1, int(most))))


@dataclass(frozen=True)
class Plan:
    grid: dict[str, Any]  # a config's `grid` block, with nothing left open
    thetas: int
    parts: list[str]  # chunks of θ, as 'grid_0-100' for rows of the grid or 'chains_0-4' for annealing
    cell_spans: list[str]
    replicate_spans: list[str]
    seconds: float
    programs: float

    @property
    def jobs(self) -> int:
        return len(self.parts) * (len(self.cell_spans) + len(self.replicate_spans))


def _choose_grid(grid: GridSettings, parameters: Sequence[str], affordable: float) -> dict[str, Any]:
    count = len(parameters)
    affordable = min(affordable, MOST_DEFAULT_THETAS)
    points = min(int(affordable ** (1 / count)), MOST_DEFAULT_POINTS.get(count, 9))
    method = grid.method
    if method == "auto":
        coarse = not (grid.points or grid.values) and points < FEWEST_PRODUCT_POINTS and count > 1
        method = "annealing" if grid.starts or grid.iterations or coarse else "product"
    if method == "product":
        # An odd number of points includes zero, which is worth one point less on all but the coarsest grids.
        given = grid.points or max(points - (points > 5 and points % 2 == 0), 5 if count == 1 else 3)
        listed = {name: len(set(values)) for name, values in (grid.values or {}).items()}
        counts = {name: listed.get(name) or (given if isinstance(given, int) else given[name]) for name in parameters}
        return {"method": method, "points": counts, "values": grid.values}
    starts = grid.starts or max(8, int(math.sqrt(affordable)))
    iterations = grid.iterations or max(5, int(affordable / starts))
    return {"method": method, "starts": starts, "iterations": iterations, "temperatures": grid.temperatures}


def program_seconds(shape: tuple[int, int, int], solver: str = "structured") -> float:
    """The rough time of one program with these types, alternatives and states."""
    types, count, states = shape
    if types * count**2 * states > LARGEST_PROGRAM:
        raise InputError(
            f"With {count} alternatives, {types} types and {states:,} states, one program would not fit in memory. "
            "Lower 'discretisation.points', or set 'tests: [likelihood_ratio]'."
        )
    seconds = 1e-4 + 3.5e-8 * types * count**2 * states
    return seconds if solver == "structured" else max(GENERAL_SOLVER_FACTOR * seconds, GENERAL_SOLVER_SECONDS)


def _refuse_large(thetas: int) -> None:
    if thetas > LARGEST_GRID:
        raise InputError(
            f"The grid has {thetas:,} points, and the limit is {LARGEST_GRID:,}. Lower the numbers in 'grid'."
        )


def audit_size(shape: tuple[int, int, int], seconds: float = 60) -> int:
    """As many programs as a general solver does in this time, from 2 to 40."""
    return int(np.clip(seconds / program_seconds(shape, "clarabel"), 2, 40))


def search_budget(shape: tuple[int, int, int], cells: Cells, splits: int) -> int:
    """Evaluations of the likelihood ratio at one level, where it solves programs."""
    return max(FEWEST_EVALUATIONS, int(GRID_SECONDS / 2 / (len(cells) * (shape[1] + splits) * program_seconds(shape))))


@dataclass(frozen=True)
class Evaluation:
    """What the moments of `andrews_shi` cost at one θ, in seconds."""

    units: int
    alone: float
    for_a_replicate: float

    @classmethod
    def of(cls, settings: RunSettings, model: Model, cells: Cells, program: float) -> "Evaluation":
        """`program` is the time of one cap, if that needs an LP."""
        units, tested = len(cells.units.copies), model.set_limits(model.any_theta(), cells.covariates, 0.0)
        sets = len(tested.members) if tested else int(cells.counts.shape[1])
        terms = units * sets * {"groups": 35, "hypercubes": 150, "quantiles": 2}[settings.andrews_shi.instruments]
        return cls(units, 5e-4 + cells.counts.size * (2e-7 + 2 * program) + 5e-9 * terms, 8e-11 * terms)

    def seconds(self, replicates: int) -> float:
        return self.alone + replicates * self.for_a_replicate


def plan_andrews_shi(settings: RunSettings, cost: Evaluation, named: int, points: int | None) -> Plan:
    """Its `grid` holds the searches' budget and replicates. With a grid of so many `points`, nothing is searched."""
    most = max(50, int(10 * LARGEST_BOOTSTRAP / cost.units))
    pilot = min(settings.replicates, settings.andrews_shi.pilot, most)
    budget = max(FEWEST_EVALUATIONS, int(SEARCH_SECONDS / cost.seconds(pilot)))
    retested = int(np.clip(budget / 8, 100, RETESTED))
    thetas = named + (math.ceil(HOPEFUL_SHARE * points) if points else retested * len(settings.levels))
    replicate_chunk = settings.chunks.replicates or min(most, REPLICATE_BLOCK)
    theta_chunk = settings.chunks.theta or _even(thetas, JOB_SECONDS / cost.seconds(replicate_chunk))
    parts = [f"thetas_{span}" for span in spans_of(thetas, theta_chunk)]
    grid = {"method": "optimisation", "budget": budget, "pilot": pilot, "retested": retested}
    total = thetas * cost.seconds(settings.replicates)
    return Plan(grid, thetas, parts, [], spans_of(settings.replicates, replicate_chunk), total, 0)


def calibration_budget(cost: Evaluation) -> int:
    """Evaluations for one end of a calibrated projection."""
    return max(FEWEST_EVALUATIONS, int(END_SECONDS / cost.alone))


def refuse_large_calibration(settings: RunSettings, cost: Evaluation) -> None:
    if settings.replicates * cost.units > LARGEST_CALIBRATION:
        raise InputError(
            f"Calibrated projections hold {settings.replicates:,} replicates of {cost.units:,} distinct people, "
            f"and the limit is {LARGEST_CALIBRATION:,} in all. Lower 'replicates', or round the covariates."
        )


def plan_identified_set(
    settings: RunSettings, parameters: Sequence[str], shape: tuple[int, int, int], cells: int
) -> Plan:
    """Always a product grid. Most θ are dropped after a few cells."""
    programs = 1 + FEASIBLE_SHARE * cells
    product = settings.grid.model_copy(update={"method": "product"})
    grid = _choose_grid(product, parameters, GRID_SECONDS / (programs * program_seconds(shape)))
    _refuse_large(thetas := math.prod(grid["points"].values()))
    each = programs * program_seconds(shape, settings.solver)
    cell_chunk = settings.chunks.cells or _even(cells, 500)
    job = max(JOB_SECONDS, 4 * thetas * each / MOST_JOBS)
    theta_chunk = settings.chunks.theta or _even(thetas, job / each * max(1, cells / cell_chunk))
    return Plan(
        grid,
        thetas,
        [f"grid_{span}" for span in spans_of(thetas, theta_chunk)],
        spans_of(cells, cell_chunk),
        [],
        thetas * each,
        thetas * programs,
    )


def plan_counterfactual(
    settings: RunSettings, shape: tuple[int, int, int], cases: int, programs: float, available: int | None, whole: bool
) -> Plan:
    """One case takes as long as this many `programs`. The region has at most `available` θ, which `whole` all takes."""
    affordable = int(np.clip(REGION_SECONDS / (cases * programs * program_seconds(shape)), FEWEST_THETAS, MOST_THETAS))
    thetas = min(LARGEST_GRID if whole else settings.counterfactual_thetas or affordable, available or LARGEST_GRID)
    each = programs * program_seconds(shape, settings.solver)
    job = max(JOB_SECONDS, 16 * thetas * cases * each / MOST_JOBS)
    cell_chunk = settings.chunks.cells or _even(cases, job / each)
    most_thetas = min(job / (each * min(cases, cell_chunk)), LARGEST_CHUNK / (10 * shape[1] * cases))
    parts = [f"thetas_{span}" for span in spans_of(thetas, settings.chunks.theta or _even(thetas, most_thetas))]
    return Plan({}, thetas, parts, spans_of(cases, cell_chunk), [], thetas * cases * each, thetas * cases * programs)


def _paper_programs(settings: RunSettings, count: int, cells: Cells) -> tuple[float, float]:
    """At one θ: for the statistic, and for one block of replicates."""
    selecting = selecting_cells(cells) & settings.paper.moment_selection
    mixed = cells.heads[(np.count_nonzero(cells.counts, axis=1) > 1) & ~selecting]
    if count == 2:
        for_statistic, for_bootstrap = 2.0 * len(cells), 2.0 * len(mixed)
    else:
        for_statistic = len(cells)
        for_bootstrap = UNSETTLED_SHARE * float(np.minimum(REPLICATE_BLOCK, 3.0 * mixed**2).sum())
    if selecting.any():
        for_bootstrap += selecting.sum() * len(unit_directions(count - 1))
    return for_statistic, for_bootstrap


def _affordable(settings: RunSettings, shape: tuple[int, int, int], cells: Cells) -> float:
    """The θ at which the `paper` test can have programs by default."""
    return GRID_SECONDS / (program_seconds(shape) * sum(_paper_programs(settings, shape[1], cells)))


def _grid_size(grid: dict[str, Any]) -> int:
    anneals = grid["method"] == "annealing"
    thetas: int = grid["starts"] * grid["iterations"] if anneals else math.prod(grid["points"].values()) + ANCHOR_ROWS
    _refuse_large(thetas)
    return thetas


def _grid_parts(grid: dict[str, Any], thetas: int, chunk: int) -> list[str]:
    if grid["method"] == "annealing":
        return [f"chains_{span}" for span in spans_of(grid["starts"], max(1, chunk // grid["iterations"]))]
    return [f"{'ends' if grid['method'] == 'ends' else 'grid'}_{span}" for span in spans_of(thetas, chunk)]


def plan_paper_test(
    settings: RunSettings, parameters: Sequence[str], shape: tuple[int, int, int], cells: Cells
) -> Plan:
    # The grid never depends on the solver, so that solvers can be compared.
    grid = _choose_grid(settings.grid, parameters, _affordable(settings, shape, cells))
    return _plan_programs(settings, shape, cells, grid, _grid_size(grid))


def plan_end_programs(settings: RunSettings, ends: int, shape: tuple[int, int, int], cells: Cells) -> Plan:
    """Under `limits`, programs are solved at the θ that attain the ends, or at as many as there is time for."""
    thetas = min(ends, settings.paper.programs_at or max(2, int(_affordable(settings, shape, cells))))
    return _plan_programs(settings, shape, cells, {"method": "ends"}, thetas)


def limits_seconds(cells: Cells, replicates: int = REPLICATE_BLOCK) -> float:
    """Of the `paper` test at one θ, against the limits."""
    mixed = cells.heads[np.count_nonzero(cells.counts, axis=1) > 1]
    projections = len(cells) + float(np.minimum(replicates, 3.0 * mixed**2).sum())
    by_cell = int(cells.counts.shape[1]) * (1.2e-7 * len(cells) + 3e-8 * projections)
    return 3e-4 + by_cell + 5e-10 * replicates * len(cells)


def plan_paper_limits(settings: RunSettings, parameters: Sequence[str], cells: Cells) -> Plan:
    """Each job takes every cell and replicate."""
    if settings.replicates * len(cells) > LARGEST_CALIBRATION:
        raise InputError(
            f"The 'paper' test holds {settings.replicates:,} replicates of {len(cells):,} cells, and the limit is "
            f"{LARGEST_CALIBRATION:,} in all. Lower 'replicates', or round the covariates."
        )
    grid = _choose_grid(settings.grid, parameters, LIMITS_SECONDS / limits_seconds(cells))
    thetas, each = _grid_size(grid), limits_seconds(cells, settings.replicates)
    chunk = settings.chunks.theta or _even(thetas, max(JOB_SECONDS, thetas * each / MOST_JOBS) / each)
    return Plan(grid, thetas, _grid_parts(grid, thetas, chunk), [f"0-{len(cells)}"], [], thetas * each, 0)


def _plan_programs(
    settings: RunSettings, shape: tuple[int, int, int], cells: Cells, grid: dict[str, Any], thetas: int
) -> Plan:
    count, seconds, anneals = shape[1], program_seconds(shape, settings.solver), grid["method"] == "annealing"
    for_statistic, for_bootstrap = _paper_programs(settings, count, cells)
    # Several ends share a θ, so most of their rows stay empty.
    job = max(
        JOB_SECONDS * (1 + 2 * (grid["method"] == "ends")),
        4 * thetas * seconds * (for_statistic + for_bootstrap) / MOST_JOBS,
    )
    # An annealing chain needs every cell at each step.
    most_cells = 1000 if grid["method"] == "ends" else 500
    cell_chunk = len(cells) if anneals else settings.chunks.cells or _even(len(cells), most_cells)
    replicate_chunk = settings.chunks.replicates or _even(REPLICATE_BLOCK, LARGEST_BOOTSTRAP / cells.counts.size)
    # With two alternatives, each job of the bootstrap solves the same two programs in a cell.
    share = 1.0 if count == 2 else replicate_chunk / REPLICATE_BLOCK
    each = seconds * max(for_statistic * min(1.0, cell_chunk / len(cells)), for_bootstrap * share)
    most_thetas = min(job / each, LARGEST_CHUNK / max(len(cells), 10 * REPLICATE_BLOCK))
    theta_chunk = settings.chunks.theta or _even(thetas, most_thetas)
    parts = _grid_parts(grid, thetas, theta_chunk)
    spans = spans_of(len(cells), cell_chunk), spans_of(settings.replicates, replicate_chunk)
    programs = thetas * (for_statistic + for_bootstrap * share * len(spans[1]))
    return Plan(grid, thetas, parts, *spans, programs * seconds, programs)


def duration(seconds: float) -> str:
    if seconds > 7200:
        return f"{seconds / 3600:,.0f} core-hours"
    return f"{seconds / 60:.0f} core-minutes" if seconds > 90 else f"{max(5, 5 * round(seconds / 5))} core-seconds"
