"""Time us and the fastest general solver on the same problems, on one thread each.

Our time includes building the problem, and the baseline's does not. Answers are compared with a general solver at
tight tolerances. The run fails if they differ by 1e-6, or if a ratio misses its target.
"""

import functools
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
from baseline import Baseline, distance_baseline, linear_baseline
from tabulate import tabulate
from threadpoolctl import threadpool_limits
from timing import built_in, timed, verdict
from voting import ALTERNATIVES, grid_states, voting_cell, voting_target

from choicebounds import ChoiceProblem
from choicebounds.basics.arrays import Floats
from choicebounds.choices.box import Box
from choicebounds.choices.counterfactuals.questions import Question, answer, printed_answer, printed_program
from choicebounds.choices.inference import identified_set, paper
from choicebounds.choices.inference.bootstrap import Bootstrap, count_changes
from choicebounds.choices.inference.paper_limits import PaperLimits
from choicebounds.choices.models.base import Resolution, StateModel
from choicebounds.choices.plan.budgets import set_grid
from choicebounds.choices.plan.prepared import PreparedStudy, plan_inquiry
from choicebounds.choices.plan.scenarios import pose
from choicebounds.choices.search.grids import Annealing, anneal, product_of
from choicebounds.choices.search.paper_limits import judge, judge_chains
from choicebounds.planning.tasks import Plan
from choicebounds.solvers import conic
from choicebounds.solvers.routes import Solver
from choicebounds.solvers.tolerances import AGREEMENT

CELLS, SAMPLED, STEPS, REPLICATES = 16, 16, 10, 500
# The values of θ in Appendix E's search.
FULL_SEARCH = 2_010_000
LONG_PATH, LIMITS_TARGET = 2000, 100


class Row(NamedTuple):
    work: str
    seconds: float
    baseline: Baseline
    programs: float  # that the baseline solves. Several are timed on a sample.
    difference: float
    target: int | None

    @property
    def ratio(self) -> float:
        return self.programs * self.baseline.seconds / self.seconds

    @property
    def met(self) -> bool:
        return self.ratio >= (self.target or 0) and self.difference <= AGREEMENT


def single_programs(points: int, distance_target: int) -> Iterator[Row]:
    generator, states, measured = np.random.default_rng(points), grid_states(points), np.arange(ALTERNATIVES) < 5
    cells = [voting_cell(generator, states) for _ in range(CELLS)]
    targets = [voting_target(generator, case) for case in range(CELLS)]
    directions, blocks = generator.normal(size=(CELLS, ALTERNATIVES)), [conic.build_constraints(*x) for x in cells]

    def distances(solver: str) -> Floats:
        return np.array([ChoiceProblem(*x).distance(p, -1, solver=solver) for x, p in zip(cells, targets, strict=True)])

    def supports(solver: str) -> Floats:
        return np.array([ChoiceProblem(*x).support(b, solver=solver) for x, b in zip(cells, directions, strict=True)])

    projections = [(block, target, measured, 1) for block, target in zip(blocks, targets, strict=True)]
    programs = [functools.partial(conic.support_program, *pair) for pair in zip(blocks, directions, strict=True)]
    for name, answers, baseline, referee, target in (
        ("distance", distances, distance_baseline(projections), "clarabel", distance_target),
        ("support value", supports, linear_baseline(programs), "highs", 50),
    ):
        seconds, ours = timed(functools.partial(answers, "structured"), 5)
        difference = np.abs(ours - answers(referee)).max()
        yield Row(f"One {name}, {states.shape[1]:,} states", seconds / CELLS, baseline, 1, difference, target)


def _box(run: PreparedStudy) -> Box:
    model, cells = run.model, run.sample.cells
    return model.default_box(cells, model.fits(cells)).replace(model.parameters, run.study.limits)


def annealing_path(run: PreparedStudy, box: Box) -> Iterator[Row]:
    """For each θ, the baseline solves (D.6) in each cell, and (D.8) in each cell and replicate unless C = 0."""
    cells, generator, found = run.sample.cells, np.random.default_rng(0), list[Floats]()
    sets, measured = run.model.prediction_sets(Resolution(), Solver()), paper.measured_alternatives(cells)

    def energy(theta: Floats) -> float:
        found.append(paper.cell_distances(sets, cells, theta, range(len(cells))))
        return float(paper.statistic(cells, found[-1]) / paper.statistic(cells, np.ones(len(cells))))

    def decide(path: Floats) -> None:
        bootstrap = Bootstrap(cells, 0, range(REPLICATES))
        draws = [bootstrap.draws(sets, theta, sample, False) for theta, sample in zip(path, found, strict=True)]
        values, exact = np.array([each.values for each in draws]), np.array([each.exact for each in draws])
        paper.decide(path, paper.statistic(cells, np.array(found)), values, exact, run.study.levels)

    temperature = run.study.grid.temperatures[0]
    for_statistic, path = timed(lambda: anneal(energy, box, box.anchors[0], temperature, STEPS, generator))
    seconds = for_statistic + timed(lambda: decide(path))[0]

    changes = np.array([count_changes(cells, 0, replicate) for replicate in range(REPLICATES)])
    moved, problems = np.argwhere(changes.sum(axis=2)), cast(StateModel, run.model).problems(Resolution())
    statistics, bootstraps, differences = [], [], []
    for step, (replicate, x) in zip(
        generator.integers(STEPS, size=SAMPLED), generator.choice(moved, SAMPLED), strict=True
    ):
        blocks = conic.build_constraints(*problems(path[step], cells.covariates[x]))
        change, growth = changes[replicate, x], changes[replicate, x].sum()
        statistics.append((blocks, cells.frequencies[x], measured, 1))
        bootstraps.append((blocks, change / abs(growth), measured, int(np.sign(growth))))
        ours = found[step][x], sets(path[step], cells.covariates[x]).distances(change[None] / growth, measured)[0]
        theirs = [conic.solve(conic.distance_program(*case[-1]), "clarabel") for case in (statistics, bootstraps)]
        differences.append(np.abs(np.subtract(ours, theirs)).max())
    name, programs = "`paper` on an annealing path, for each θ", len(cells) + len(moved)
    yield Row(name, seconds / STEPS, distance_baseline(bootstraps), programs, max(differences), 500)
    alone = distance_baseline(statistics)
    yield Row("Its statistic alone", for_statistic / STEPS, alone, len(cells), max(differences), None)


def against_the_limits(run: PreparedStudy, box: Box, programs: Row) -> bool:
    """The same test in closed form, set-up included. It must beat our own programs on their default grid."""
    cells, grid = run.sample.cells, Annealing(1, LONG_PATH, run.study.grid.temperatures)

    def path() -> Floats:
        test = PaperLimits(run.model, cells, 0, REPLICATES)
        return judge_chains(test, cells, grid.chains(box, range(1)), 0.0, run.study.levels).thetas

    test = PaperLimits(run.model, cells, 0, REPLICATES)
    test.values(box.anchors[0])  # Leave compilation out of the times.
    seconds, thetas = timed(path)
    alone, paired = (timed(functools.partial(judge, test, thetas, 0.0, [0.95], threads))[0] for threads in (1, 2))
    ratio, hours = programs.seconds * LONG_PATH / seconds, FULL_SEARCH * seconds / LONG_PATH / 3600
    print(
        f"`paper` against the limits: {_duration(seconds / LONG_PATH)} for each θ, {ratio:,.0f} times as fast as "
        f"by our programs (target {LIMITS_TARGET}, {verdict(ratio >= LIMITS_TARGET)}). The full UK search would take "
        f"{hours:.1f} core-hours. Two threads give {alone / paired:.1f} times one."
    )
    return ratio >= LIMITS_TARGET


def _feasibility(blocks: conic.Constraints, target: Floats) -> Any:
    return conic.matched_program(blocks, np.zeros(blocks.choice.shape[1]), np.eye(len(target))[:-1], target[:-1])


def dgp3_set() -> Row:
    """The baseline solves (8) for each θ and cell."""
    run, generator = built_in("dgp3"), np.random.default_rng(0)
    model, cells = run.model, run.sample.cells
    thetas = product_of(set_grid(plan_inquiry(Plan(), run).whole).axes(_box(run)))
    routes = [model.prediction_sets(run.resolution, Solver(name)) for name in ("structured", "clarabel")]
    order, problems = identified_set.cell_order(model, cells), cast(StateModel, model).problems(run.resolution)
    seconds, failures = timed(lambda: identified_set.failing_cells(routes[0], cells, thetas, order.tolist()))
    programs = [
        functools.partial(
            _feasibility, conic.build_constraints(*problems(theta, cells.covariates[x])), cells.frequencies[x]
        )
        for theta, x in zip(
            generator.choice(thetas, SAMPLED), generator.integers(len(cells), size=SAMPLED), strict=True
        )
    ]
    difference = max(check.difference for check in identified_set.audit(routes, cells, thetas, failures, order, 0, 6))
    return Row("DGP3's identified set", seconds, linear_baseline(programs), len(thetas) * len(cells), difference, 500)


def counterfactual(run: PreparedStudy, theta: Floats) -> Row:
    """The baseline solves (21) for each cell's greatest and least share. We solve all that we report."""
    solver, asked, model = Solver(), list[tuple[Question, float]](), cast(StateModel, run.model)
    posed = pose(run.study, run.study.counterfactuals["labour_social_care"], model, run.sample)
    settings = replace(posed.settings, resolution=replace(posed.settings.resolution, method="scattered"))
    scenario, cases = replace(posed, settings=settings).by_programs(), posed.cases

    def ask(question: Question) -> float:
        value = answer(question, solver)
        if question.matched is not None:
            asked.append((question, value))
        return value

    seconds = timed(lambda: scenario.bounds(theta, range(len(cases.cells)), ask))[0]
    sampled = [asked[row] for row in np.random.default_rng(0).permutation(len(asked))[:SAMPLED]]
    baseline = linear_baseline([functools.partial(printed_program, question) for question, _ in sampled])
    difference = max(abs(value - printed_answer(question, "highs")) for question, value in sampled)
    return Row("Counterfactual 1, for one θ", seconds, baseline, len(asked), difference, 100)


def _duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:,.1f} s" if seconds < 100 else f"{seconds:,.0f} s"


def main() -> int:
    ChoiceProblem([[[1, 0], [0, 1]]], [0.5, 0.5]).support([0, 1])  # Leave compilation out of the times.
    election = built_in("uk2017_synthetic")
    box = _box(election)
    path = list(annealing_path(election, box))
    rows = [
        *single_programs(3, 50),
        *single_programs(4, 100),
        *path,
        dgp3_set(),
        counterfactual(election, box.anchors[0]),
    ]
    table = [
        {
            "Work": row.work,
            "Ours": _duration(row.seconds),
            "Baseline": _duration(row.programs * row.baseline.seconds),
            "Its route": row.baseline.route,
            "Its programs": f"{row.programs:,}, {SAMPLED} sampled" if row.programs > 1 else "1",
            "Ratio": f"{row.ratio:,.0f}",
            "Target": f"{row.target or 'none'}, {verdict(row.met)}",
            "Difference": f"{row.difference:.0e}",
        }
        for row in rows
    ]
    print(tabulate(table, "keys", "github", disable_numparse=True))
    ours = FULL_SEARCH * path[0].seconds / 3600
    whole, statistic = (FULL_SEARCH * row.programs * row.baseline.seconds / 3600 for row in path)
    print(
        f"Full UK search, in core-hours: our programs {ours:,.0f}, the baseline {whole:,.0f}, "
        f"its statistic {statistic:,.0f}."
    )
    return 0 if against_the_limits(election, box, path[0]) and all(row.met for row in rows) else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
