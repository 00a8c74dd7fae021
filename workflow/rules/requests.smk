from choicebounds.choices.plan.demands import demands_of
from choicebounds.planning.requests import Demand

# For the jobs that belong to no one study.
FIXED_DEMANDS = {
    "compile": Demand(seconds=60),
    "collection": Demand(seconds=60, size=1e9),
    "trials": Demand(seconds=300),
}


@functools.cache
def study_demands(name):
    return demands_of(run) if isinstance(run := ready(name), Run) else run.demands


def demand(stage, wildcards):
    """A stage's name may hold wildcards."""
    return FIXED_DEMANDS.get(stage) or study_demands(wildcards.study)[stage.format(**wildcards)]


def requests(stage):
    """What a job asks of a cluster."""
    places = {f"slurm_{key}": value for key, value in CONFIG.slurm.model_dump(exclude_none=True).items()}
    return places | {
        "mem_mb": lambda wildcards, attempt: demand(stage, wildcards).memory_request(attempt),
        "runtime": lambda wildcards, attempt, threads: demand(stage, wildcards).time_request(attempt, threads),
    }


def solver_threads(stage):
    """Short jobs, and general solvers, gain more from running side by side."""

    def count(wildcards):
        threaded = RUNS[wildcards.study].study.solver == "structured" and wildcards.part != "hypotheses"
        return demand(stage, wildcards).threads if threaded else 1

    return count
