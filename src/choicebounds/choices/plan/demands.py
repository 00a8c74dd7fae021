"""The time and memory that each stage of a study is expected to take. They size a cluster's requests, and no result."""

import math

from choicebounds.choices.plan.chunks import SEARCH_SECONDS, limits_seconds, program_seconds, widest
from choicebounds.choices.plan.prepared import Run
from choicebounds.planning.requests import Demand


def _program_bytes(shape: tuple[int, int, int], solver: str) -> float:
    """A general solver stores every obedience row, several times."""
    return math.prod(shape) * (250 if solver == "structured" else 400 * shape[1])


def _paper(run: Run) -> dict[str, Demand]:
    plan, study, cells = run.paper_programs, run.study, run.sample.cells
    thetas = widest(plan.parts) * (plan.grid.get("iterations") or 1)
    each, program = program_seconds(run.shape, study.solver), _program_bytes(run.shape, study.solver)
    jobs = len(plan.parts) * len(plan.cell_spans), len(plan.parts) * len(plan.replicate_spans)
    for_statistic = thetas * widest(plan.cell_spans) * each * (2 if run.shape[1] == 2 else 1)
    draws = widest(plan.replicate_spans) * len(cells)
    for_bootstrap = max(plan.seconds - jobs[0] * for_statistic, 0) / jobs[1] + 3e-8 * thetas * draws
    stored = 40 * thetas * (len(cells) + study.replicates)
    audited = run.settings["resolved"]["audit_programs"]
    return {
        "paper_statistic": Demand(jobs[0], for_statistic, stored + program),
        "paper_bootstrap": Demand(jobs[1], for_bootstrap, stored + program + 100 * draws),
        "paper_region": Demand(
            2,
            audited * program_seconds(run.shape, "clarabel") + 2e-8 * stored * len(plan.parts),
            stored
            + 150 * run.plans["paper"].thetas * len(run.model.parameters)
            + _program_bytes(run.shape, "clarabel") * bool(audited),
        ),
    }


def _limits(run: Run) -> dict[str, Demand]:
    """The `paper` test in closed form."""
    plan, study, cells, count = run.plans["paper"], run.study, run.sample.cells, len(run.model.parameters)
    size = 8 * study.replicates * len(cells) + 1e8
    climbs = 600 * count * len(study.levels) * study.search.effort * limits_seconds(cells, study.replicates)
    return {
        "paper_limits": Demand(len(plan.parts), plan.seconds / len(plan.parts), size),
        "paper_ends": Demand(1, climbs, size + 60 * plan.thetas * count),
    }


def _searches(run: Run) -> dict[str, Demand]:
    study, cells, count = run.study, run.sample.cells, len(run.model.parameters)
    jobs, entries, demands = len(study.levels) + any(study.informed_share) * count, cells.counts.size, {}
    if "likelihood_ratio" in study.tests:
        # Averaging over a type, as an outside option needs, makes the limits costlier.
        evaluation = 2e-4 + entries * (1.2e-6 if run.shape[0] > 1 else 4e-7)
        evaluations = 900 * count * study.search.effort if run.model.has_gradients else 3000 + 1500 * count
        if budget := run.settings["searches"]["likelihood_ratio"]["budget"]:
            evaluation, evaluations = (entries + len(cells) * study.splits) * program_seconds(run.shape), budget
        size = study.splits * (50 * entries + 16 * min(cells.people, 2 * entries) * (4 + run.shape[1]))
        demands["likelihood_ratio"] = Demand(jobs, evaluations * evaluation, size + 5 * cells.covariates.nbytes)
    if "andrews_shi" in study.tests:
        plan = run.plans["andrews_shi"]
        chunks = len(plan.parts) * len(plan.replicate_spans)
        size = 16 * len(cells.units.copies) * max(plan.grid["pilot"], widest(plan.replicate_spans)) + 400 * entries
        search = plan.grid["budget"] * plan.seconds / plan.thetas * plan.grid["pilot"] / study.replicates
        demands["andrews_shi"] = Demand(jobs, min(search, SEARCH_SECONDS * count), size)
        if run.grid_step:
            demands["andrews_shi"] = Demand(1, 2 * plan.thetas * run.evaluation.alone, size + 1e4 * plan.thetas)
            size += 40 * plan.thetas * study.replicates // len(plan.parts)
        demands["andrews_shi_bootstrap"] = Demand(chunks, plan.seconds / chunks, size)
    if "calibrated_projection" in run.settings["searches"]:
        cost, quantities = run.evaluation, len(study.calibrated_projection.of) or count + len(study.functions)
        end = 200 * count * cost.alone + 20 * count * cost.seconds(study.replicates)
        size = 9 * cost.units * study.replicates + 400 * entries
        if "calibrated_projection" in study.tests:
            demands["calibrated_projection"] = Demand(len(study.levels), (1 + 2 * quantities) * end, size)
        if run.bounds_set_sizes:
            demands["set_sizes"] = Demand(1 + len(study.subgroups), 2 * run.shape[1] * end, size)
    for test in study.variation_tests * bool(study.variations):
        once = [demands[stage] for stage in (test, f"{test}_bootstrap") if stage in demands]
        seconds = sum(each.jobs * each.seconds for each in once)
        demands[f"variations of {test}"] = Demand(len(study.variations), seconds, max(each.size for each in once))
    return demands


def demands_of(run: Run) -> dict[str, Demand]:
    """By stage, at one informed share."""
    study, cells, rows = run.study, run.sample.cells, len(run.sample.members)
    values = max(run.sample.rows_read, rows) * run.sample.table.frame.shape[1]
    reading = Demand(3, 2 + 1e-6 * values, 100 * values + 40 * rows * cells.covariates[0].size)
    estimation = Demand(1, 3 + 2e-4 * cells.covariates.size, 600 * cells.covariates.size)
    largest = max([2000, *(plan.thetas for plan in run.plans.values())])
    demands = {"data": reading, "estimates": estimation}
    demands["figures"] = Demand(
        len(study.region_tests) + 1, 2 + 5e-6 * largest * len(run.model.parameters) ** 2, 600 * largest
    )
    demands |= _searches(run) | (_paper(run) if "paper" in run.plans else {})
    demands |= _limits(run) if "paper" in run.plans and study.method == "limits" else {}
    if plan := run.plans.get("identified_set"):
        demands["identified_set"] = Demand(plan.jobs, plan.seconds / plan.jobs, _program_bytes(run.shape, study.solver))
        audited = run.settings["resolved"]["audit_programs"]
        size = 600 * plan.thetas + _program_bytes(run.shape, "clarabel") * bool(audited)
        demands["identified_set_region"] = Demand(1, audited * program_seconds(run.shape, "clarabel"), size)
    for name, scenario in run.scenarios.items():
        if scenario.closed:
            ends = (
                6 * run.shape[1]
                if scenario.block["kind"] == "full_information"
                else 6 + 8 * len(scenario.block["report"])
            )
            seconds = 300 * ends * len(study.informed_share) * study.search.effort * limits_seconds(cells)
            size = (
                reading.size
                + 8 * study.replicates * len(cells)
                + 2000 * rows
                + 100 * largest * len(run.model.parameters)
            )
            demands[f"ends of {name}"] = Demand(len(scenario.block["over"]), seconds, size)
        if not scenario.plans:
            continue
        jobs, seconds = (sum(getattr(plan, key) for plan in scenario.plans.values()) for key in ("jobs", "seconds"))
        stored = max(50 * widest(plan.parts) * len(cells) * run.shape[1] * 10 for plan in scenario.plans.values())
        demands[f"counterfactual {name}"] = Demand(jobs, seconds / jobs, stored + reading.size + 3e8)
    # On a cluster each job reads the data again, to plan.
    return {name: demand._replace(size=max(demand.size, reading.size)) for name, demand in demands.items()}
