import functools
import json
import os
import re
import sys
from pathlib import Path

from choicebounds import __version__
from choicebounds.choices.featured import featured_parameters
from choicebounds.choices.config.settings import SEARCHED
from choicebounds.data.locate import DEFAULT_FOLDER, SYNTHETIC
from choicebounds.study.folders import records_began
from choicebounds.replication.monte_carlo.designs import MULTIPLES, POPULATIONS, SAMPLES_IN_A_JOB
from choicebounds.basics.provenance import PACKAGE, code_digest, file_digest
from choicebounds.planning.any_run import run_of
from choicebounds.choices.plan.prepared import Run
from choicebounds.data.sources import SYNTHETIC_FILE
from choicebounds.study.targets import COLLECTIONS, summaries

ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
RUNS = {
    name: run_of(name, CONFIG, SNAPSHOT.config_folders, None if workflow.is_main_process else SNAPSHOT.pinned.get(name))
    for name in CONFIG.studies
}
DOWNLOADED = f"{SNAPSHOT.folder.as_posix()}/downloaded/{{file}}"
ANNOUNCED, REQUESTED = set(), {}
DESIGNS = [f"dgp{number}" for number in range(1, 8)]
SET_DESIGNS = ["dgp2", "dgp3", "dgp4", "dgp6", "dgp7"]
REGION_KEYS = ["model", "functions", "levels", "informed_share", "hypotheses", "label"]


def studies_of(kind, limits=None):
    """A pattern for the names of the studies that one family's rules serve: all, or by their use of the `limits`."""
    names = [name for name, run in RUNS.items() if isinstance(run, kind)]
    names = [name for name in names if limits is None or limits == (CONFIG.studies[name].method == "limits")]
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    study=studies_of(Run),
    test="paper|andrews_shi|likelihood_ratio",
    share=r"[01]\.\d+",
    variant=r"(?:_share_[01]\.\d+)?",
    route="share|limits",
    pairs="(?:_all_pairs)?",
    rows=r"\d+-\d+",
    part=r"hypotheses|(?:grid|chains|ends)_\d+-\d+",
    scenario=r"[A-Za-z][\w-]*",
    source="paper|andrews_shi|likelihood_ratio|identified_set|hypotheses",
    span=r"\d+-\d+",
    level=r"0\.\d+",


def check(run):
    """Stop with a plain message on any mistake that can be foreseen. This happens before any job starts."""
    with plain_errors():
        if workflow.is_main_process and (message := run.check()) not in ANNOUNCED:
            ANNOUNCED.add(message)
            print(message, file=sys.stderr)


def targets_of(names, collection=None):
    """All files of these studies. Chunks are sized from the data, so any download comes first."""

    def files(wildcards):
        REQUESTED.update(dict.fromkeys([collection] if collection else names))
        needed = [*names, *filter(None, map(compared_study, names))]
        for name in needed:
            check(RUNS[name])
        hold(collection)
        for name in needed:
            if RUNS[name].source is not None:
                ready(name)
        for name in needed:
            if RUNS[name].source is None:
                hold(name)
                checkpoints.download_data.get(file=RUNS[name].study.data)
        return [file for name in names for file in study_files(name)]

    return files


@functools.cache
def ready(name):
    check(RUNS[name])
    if RUNS[name].source is None:
        file = (DEFAULT_FOLDER / RUNS[name].study.data).as_posix()
        sys.exit(f"Error: Ask first for the target '{name}' or '{file}', which fetches the data.")
    fix_inputs(RUNS[name])
    return RUNS[name]


def script_digest(script):
    return code_digest(ROOT / "workflow" / "scripts" / f"{script}.py")


def replicates(name):
    """Whether a study is the paper's application, on real data."""
    run = RUNS[name]
    return (
        name == "uk2017"
        and isinstance(run, Run)
        and run.label is None
        and "positions" in run.descriptives
        and bool(run.scenarios)
    )


def study_files(name):
    files = region_study_files(name) if isinstance(RUNS[name], Run) else RUNS[name].files
    return [f"results/{name}/{file}" for file in [*files, "config.yaml", "run.json", "summary.txt", "report.html"]]


def region_study_files(name):
    tests, shares = CONFIG.studies[name].region_tests, CONFIG.studies[name].informed_share
    variants = ["", *(f"_share_{share}" for share in shares[1:])]
    files = ["estimates.csv", "projections.csv", "hypotheses.csv", "tables/parameters.csv", "tables/parameters.tex"]
    files += ["breakdown.csv", "figures/informed_share.pdf", "figures/informed_share.png"] * any(shares)
    parameters = RUNS[name].model.parameters
    if len(featured_parameters(RUNS[name].study.featured, parameters)) < len(parameters):
        variants.append("_all_pairs")
    files += expand("figures/region_{test}{variant}.{kind}", test=tests, variant=variants, kind=["pdf", "png"])
    files += [f"regions/{test}.csv" for test in tests] + ["audit.csv"] * ("paper" in tests)
    files += ["programs_at_ends.csv"] * ("paper" in tests and CONFIG.studies[name].method == "limits")
    files += ["identified_set_audit.csv", "identified_set_boundary.csv"] * ("identified_set" in tests)
    if RUNS[name].has_simplex:
        files += ["prediction_set.csv", "probability_bounds.csv", "figures/simplex.pdf", "figures/simplex.png"]
    if CONFIG.studies[name].refinement:
        files += ["refinement.csv", "figures/refinement.pdf", "figures/refinement.png"]
    more_files, more_tables = companion_files(name)
    files += more_files
    tables = RUNS[name].descriptives + more_tables + ["replication"] * replicates(name)
    for scenario in CONFIG.studies[name].counterfactuals:
        tables.append(f"counterfactual_{scenario}")
        files += [f"figures/counterfactual_{scenario}.{kind}" for kind in ("pdf", "png")]
    files += [f"tables/{table}.{kind}" for table in tables for kind in ("csv", "tex")]
    files += ["counterfactuals.csv", "counterfactual_audit.csv"] * bool(CONFIG.studies[name].counterfactuals)
    beside = any(scenario.closed and scenario.plans for scenario in RUNS[name].scenarios.values())
    return files + ["counterfactual_programs.csv"] * beside


def check_study_names():
    for name in CONFIG.studies.keys() & {step.name for step in workflow.rules}:
        sys.exit(f"Error: The study name '{name}' is also the name of a rule. Choose another.")


def print_summaries():
    if not os.environ.get("CHOICEBOUNDS_NO_SUMMARY"):
        print(summaries(Path(), REQUESTED), end="", flush=True)


def download_settings(wildcards):
    return CONFIG.downloads[wildcards.file].model_dump_json()


def boundary_minutes(wildcards, attempt):
    """One job traces every share's boundary, which takes no longer than all the chunks of the grid."""
    chunk = demand("identified_set", wildcards)
    return Demand(seconds=chunk.seconds * chunk.jobs * len(shares_of(wildcards))).time_request(attempt, 1)


def generated_files(wildcards):
    return ready(wildcards.study).generated_files


def reported_files(wildcards):
    return study_files(wildcards.study)[:-1]


def listed_files(wildcards):
    return [file.split("/", 2)[2] for file in study_files(wildcards.study)]
