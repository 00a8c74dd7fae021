"""A target's jobs, as Snakemake needs to know them."""

from typing import NamedTuple

from choicebounds.study.batching import BRIEF, batches, seconds_ahead
from choicebounds.study.checking import announcement
from choicebounds.study.fingerprints import Fingerprints
from choicebounds.study.job_files import LAST, Orders, values_path, write_plan
from choicebounds.study.requests import Demand
from choicebounds.study.targets import Targets

SCHEDULE = "schedule"


class Scheduled(NamedTuple):
    fingerprints: list[str]  # of the values that it hands on
    after: list[str]  # the files of other jobs that it reads
    results: list[str]  # those of other targets
    demand: Demand
    solver: bool
    priority: int


def schedule(targets: Targets, name: str, save: bool) -> tuple[dict[str, Scheduled], str]:
    """By job, and what to say of them. If it is to `save`, the jobs' orders are left for them."""
    target, prints = targets.plan(name), Fingerprints()
    jobs = batches(tasks := target.plan.needed_for(target.files))
    for task in tasks:
        prints.add(task)
    homes = {task.name: job for job in jobs for task in job.tasks}
    handed = {need for task in tasks for need in task.needs if homes[need] is not homes[task.name]} | {LAST}
    scheduled, orders, ahead = {}, {}, seconds_ahead(jobs)
    for job in jobs:
        needs = [need for task in job.tasks for need in task.needs if homes[need] is not job]
        given = {need: (values_path(name, homes[need].name), prints.tasks[need]) for need in needs}
        kept = {task.name: prints.tasks[task.name] for task in job.tasks if task.name in handed}
        orders[f"jobs/{job.name}"] = Orders(job.tasks, given, kept, target.folder)
        scheduled[job.name] = Scheduled(
            list(kept.values()),
            list(dict.fromkeys(path for path, _ in given.values())),
            [file for need in targets.needs(name) for file in targets.files(need)] if job.name == LAST else [],
            Demand(
                job.seconds,
                max(task.cost.size for task in job.tasks),
                all(task.uses_threads or task.cost.seconds <= BRIEF for task in job.tasks),
            ),
            job.solver,
            round(ahead[job]),
        )
    if save:
        if name in targets.studies:
            targets.sources(name).copy_models()
        write_plan(name, {SCHEDULE: scheduled, **orders})
    return scheduled, announcement(name, target, jobs)
