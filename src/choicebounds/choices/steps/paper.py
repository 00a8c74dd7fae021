"""The `paper` test: by programs on a grid, or against the limits with programs at its ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.audit import Audit, auditing_solver, solve_again
from choicebounds.choices.inference.bootstrap import Bootstrap
from choicebounds.choices.inference.chunks import Distances, Part, Replicates, random_records
from choicebounds.choices.inference.paper import cell_distances, statistic
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.models.partly_informed import Programs
from choicebounds.choices.search.grids import Annealing, Grid
from choicebounds.choices.search.paper_limits import LimitsTest, judge, judge_chains, with_ends, worth_programs
from choicebounds.choices.steps.findings import Asked, Findings
from choicebounds.solvers.routes import Tally

TEST = LimitsTest.name


def solve_distances(
    programs: Programs, cells: Cells, thetas: Floats, rows: range, chosen: range, threads: int
) -> Distances:
    """(D.6) for a chunk of θ and a chunk of cells. There may be fewer θ than were planned for."""
    thetas, (sets, solver) = thetas[rows.start : rows.stop], programs.open(threads)
    values = [cell_distances(sets, cells, theta, chosen) for theta in tracked(thetas, "values of θ")]
    return Distances(thetas, np.reshape(values, (len(thetas), len(chosen))), solver.tally)


def anneal_distances(
    programs: Programs, cells: Cells, box: Box, grid: Annealing, chains: range, threads: int
) -> Distances:
    """(D.6) at every θ that some annealing chains visit."""
    (sets, solver), values = programs.open(threads), list[Floats]()

    def energy(theta: Floats) -> float:
        """The statistic as a mean squared distance, so that a temperature means the same in any sample."""
        values.append(cell_distances(sets, cells, theta, range(len(cells))))
        return float(statistic(cells, values[-1]) / statistic(cells, np.ones(len(cells))))

    paths = [chain(energy) for chain in grid.chains(box, chains)]
    return Distances(np.concatenate(paths), np.array(values), solver.tally)


def solve_replicates(
    programs: Programs,
    cells: Cells,
    by_cells: Sequence[Distances],
    seed: int,
    replicates: range,
    *,
    selects_moments: bool,
    solve_all: bool,
    threads: int,
) -> Replicates:
    """(D.8) for a chunk of θ and a chunk of replicates. A critical value needs `solve_all`."""
    bootstrap, (sets, solver) = Bootstrap(cells, seed, replicates, selects_moments), programs.open(threads)
    pairs = zip(tracked(by_cells[0].thetas, "values of θ"), Part(by_cells, ()).distances(), strict=True)
    drawn, shape = [bootstrap.draws(sets, theta, sample, solve_all) for theta, sample in pairs], (-1, len(replicates))
    return Replicates(
        np.reshape([own.values for own in drawn], shape),
        np.reshape([own.exact for own in drawn], shape).astype(bool),
        np.reshape([own.witnesses for own in drawn], shape),
        solver.tally,
    )


def audit_programs(programs: Programs, cells: Cells, parts: Sequence[Part], seed: int, count: int) -> Audit:
    """Solve a random sample of the programs again with another solver. A disagreement fails the run."""
    auditor = auditing_solver(programs.solver)
    sets, records = replace(programs, solver=auditor).open()[0], random_records(parts, seed, count)
    checks = [solve_again(sets, cells, seed, record) for record in tracked(records, "programs")]
    return Audit(TEST, programs.share, programs.solver, auditor, Tally.of(part.tally for part in parts), checks)


def decide_parts(cells: Cells, parts: Sequence[Part], levels: Sequence[float]) -> Verdicts:
    return Verdicts.join([part.verdicts(cells, levels) for part in parts])


def program_findings(
    asked: Asked, cells: Cells, box: Box, share: float, method: str, parts: Sequence[Part], named: Part | None
) -> Findings:
    region = decide_parts(cells, parts, asked.levels).distinct()
    return Findings.of(
        TEST, method, share, asked, box, region, named.verdicts(cells, asked.levels) if named else region
    )


def judge_grid(
    test: LimitsTest,
    model: Model,
    cells: Cells,
    box: Box,
    grid: Grid,
    part: range,
    share: float,
    levels: Sequence[float],
    threads: int,
) -> Verdicts:
    """Against the limits, with every cell and replicate. The `part` counts rows, or else chains."""
    if isinstance(grid, Annealing):
        return judge_chains(test.on(model, cells), cells, grid.chains(box, part), share, levels, threads)
    return judge(test.on(model, cells), grid.thetas(box)[part], share, levels, threads)


class Ends(NamedTuple):
    region: Verdicts
    converged: Bools
    for_programs: Floats  # θ that attain ends


def search_ends(
    test: LimitsTest,
    quantities: Quantities,
    cells: Cells,
    box: Box,
    tried: Sequence[Verdicts],
    share: float,
    levels: Sequence[float],
    featured: Sequence[str],
    every_end: bool,
) -> Ends:
    """Optimise to the ends at every level. Unless `every_end`, only those that converged are worth programs."""
    region, converged = with_ends(test, Verdicts.join(list(tried)), quantities, cells, box, share, levels, featured)
    return Ends(region, converged, worth_programs(quantities, region, converged, every_end))


def limits_findings(test: LimitsTest, asked: Asked, cells: Cells, box: Box, share: float, ends: Ends) -> Findings:
    named = ends.region
    if asked.hypotheses:
        named = judge(test.on(asked.quantities.model, cells), asked.named_thetas, share, asked.levels)
    return Findings.of(TEST, "optimisation", share, asked, box, ends.region, named, ends.converged)
