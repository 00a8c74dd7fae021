import functools
import json
import os
import re
import sys
from pathlib import Path

from choicebounds import __version__
from choicebounds.config.loading import load_config
from choicebounds.config.settings import SEARCHED
from choicebounds.data.locate import DEFAULT_FOLDER, SYNTHETIC
from choicebounds.basics.errors import ChoiceBoundsError
from choicebounds.running.folders import claim, records_began
from choicebounds.monte_carlo.designs import MULTIPLES, POPULATIONS, SAMPLES_IN_A_JOB
from choicebounds.basics.provenance import PACKAGE, code_digest, file_digest
from choicebounds.planning.any_run import run_of
from choicebounds.planning.runs import Run
from choicebounds.solvers.licence import apply_licence
from choicebounds.planning.sources import SYNTHETIC_FILE
from choicebounds.config.targets import COLLECTIONS, summaries

ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
CONFIG_FILES = [Path(path) for path in workflow.config_settings.configfiles]

# Snakemake's own merge of configs would mix a user's study with a built-in one of the same name.
try:
    CONFIG = load_config(CONFIG_FILES, dict(workflow.config_settings.config))
except ChoiceBoundsError as error:
    sys.exit(f"Error: {error}")

apply_licence(CONFIG.mosek_licence)
RUNS = {name: run_of(name, CONFIG, [path.parent for path in CONFIG_FILES]) for name in CONFIG.studies}
ANNOUNCED, PLANNED, REQUESTED = set(), set(), {}
DESIGNS = [f"dgp{number}" for number in range(1, 8)]
SET_DESIGNS = ["dgp2", "dgp3", "dgp4", "dgp6", "dgp7"]
REGION_KEYS = ["model", "functions", "levels", "informed_share", "hypotheses", "label"]


def studies_of(kind):
    """A pattern for the names of the studies that one family's rules serve."""
    return "|".join(re.escape(name) for name, run in RUNS.items() if isinstance(run, kind)) or "(?!)"


wildcard_constraints:
    study=studies_of(Run),
    test="paper|andrews_shi|likelihood_ratio",
    share=r"[01]\.\d+",
    variant=r"(?:_share_[01]\.\d+)?",
    rows=r"\d+-\d+",
    part=r"hypotheses|(?:grid|chains)_\d+-\d+",
    scenario=r"[A-Za-z][\w-]*",
    source="paper|andrews_shi|likelihood_ratio|identified_set|hypotheses",
    span=r"\d+-\d+",
    level=r"0\.\d+",


def check(run):
    """Stop with a plain message on any mistake that can be foreseen. This happens before any job starts."""
    try:
        if workflow.is_main_process and (message := run.check()) not in ANNOUNCED:
            ANNOUNCED.add(message)
            print(message, file=sys.stderr)
    except ChoiceBoundsError as error:
        sys.exit(f"Error: {error}")


def targets_of(names, collection=None):
    """All files of these studies. Chunks are sized from the data, so any download comes first."""

    def files(wildcards):
        REQUESTED.update(dict.fromkeys([collection] if collection else names))
        needed = [*names, *filter(None, map(compared_study, names))]
        for name in needed:
            check(RUNS[name])
        for name in needed:
            if RUNS[name].source is None:
                checkpoints.download_data.get(file=RUNS[name].study.data)
        return [file for name in names for file in study_files(name)]

    return files


@functools.cache
def ready(name):
    check(RUNS[name])
    PLANNED.add(name)
    if RUNS[name].source is None:
        sys.exit(f"Error: Ask first for the target '{name}' or '{RUNS[name].data_files[0]}', which fetches the data.")
    return RUNS[name]


def script_digest(script):
    return code_digest(ROOT / "workflow" / "scripts" / f"{script}.py")


def share_settings(wildcards):
    """A job that works at one informed share always reads it."""
    return {"share": float(wildcards.share)} if "share" in wildcards.keys() else {}


def job_settings(script, *keys):
    """The settings that a job reads, and a digest of its code. A change in either reruns it."""

    def as_text(wildcards):
        settings = ready(wildcards.study).settings
        share = wildcards.get("variant", "").removeprefix("_share_") or settings["informed_share"][0]
        own = {
            "share": float(share),
            "search": settings["searches"].get(wildcards.get("test") or wildcards.get("method")),
        }
        own["calibration"] = settings["searches"].get("calibrated_projection")
        read = {key: (settings | own)[key] for key in keys}
        return json.dumps(read | share_settings(wildcards) | {"code": script_digest(script)})

    return as_text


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
    files += expand("figures/region_{test}{variant}.{kind}", test=tests, variant=variants, kind=["pdf", "png"])
    files += [f"regions/{test}.csv" for test in tests] + ["audit.csv"] * ("paper" in tests)
    files += ["identified_set_audit.csv"] * ("identified_set" in tests)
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
    return files + ["counterfactuals.csv", "counterfactual_audit.csv"] * bool(CONFIG.studies[name].counterfactuals)


def check_study_names():
    for name in CONFIG.studies.keys() & {step.name for step in workflow.rules}:
        sys.exit(f"Error: The study name '{name}' is also the name of a rule. Choose another.")


def claim_studies():
    """Every study that has been planned is one that this run may write to."""
    try:
        for name in {*REQUESTED, *PLANNED}:
            claim(name)
    except ChoiceBoundsError as error:
        sys.exit(f"Error: {error}")


def print_summaries():
    if not os.environ.get("CHOICEBOUNDS_NO_SUMMARY"):
        print(summaries(Path(), REQUESTED), end="", flush=True)


def download_settings(wildcards):
    return CONFIG.downloads[wildcards.file].model_dump_json()


def data_files(wildcards):
    return ready(wildcards.study).data_files


def compiled_solver(wildcards):
    # The marker only orders jobs. Its age must not rerun them.
    marker = ancient("results/.work/compiled")
    return [marker] if RUNS[wildcards.study].study.solver == "structured" else []


def part_thetas(wildcards):
    return [] if wildcards.part == "hypotheses" else [f"results/{wildcards.study}/work/paper/grid.npz"]


def part_settings(wildcards):
    keys = ["model", "resolution", "solver"] + ["hypotheses"] * (wildcards.part == "hypotheses")
    return job_settings("paper_statistic", *keys)(wildcards)


def parts_of(wildcards):
    """The chunks of θ that a job reads: its own, or all of the study's."""
    run = ready(wildcards.study)
    if "part" in wildcards.keys():
        return [wildcards.part]
    return run.plans["paper"].parts + ["hypotheses"] * bool(run.study.named_thetas)


def shares_of(wildcards):
    """The informed shares that a job reads: its own, or all of the study's."""
    return [wildcards.share] if "share" in wildcards.keys() else RUNS[wildcards.study].study.informed_share


def distance_files(wildcards):
    by_cells = [f"cells_{span}" for span in ready(wildcards.study).plans["paper"].cell_spans]
    return [
        f"results/{wildcards.study}/work/paper/share_{share}/{part}/{name}.npz"
        for share in shares_of(wildcards)
        for part in parts_of(wildcards)
        for name in (["annealed"] if part.startswith("chains") else by_cells)
    ]


def draw_files(wildcards):
    return [
        f"results/{wildcards.study}/work/paper/share_{share}/{part}/replicates_{span}.npz"
        for share in shares_of(wildcards)
        for part in parts_of(wildcards)
        for span in ready(wildcards.study).plans["paper"].replicate_spans
    ]


def search_files(test):
    def files(wildcards):
        run = RUNS[wildcards.study]
        names = (
            ["grid"] if test == "andrews_shi" and run.grid_step else [f"level_{level}" for level in run.study.levels]
        )
        folders = [f"results/{wildcards.study}/work/{test}/share_{share}" for share in shares_of(wildcards)]
        return [f"{folder}/{name}.npz" for folder in folders for name in names]

    return files


def planned_thetas(wildcards):
    return ready(wildcards.study).plans["andrews_shi"].thetas


def andrews_shi_files(wildcards):
    plan = ready(wildcards.study).plans["andrews_shi"]
    return [
        f"results/{wildcards.study}/work/andrews_shi/share_{share}/{part}/replicates_{span}.npz"
        for share in shares_of(wildcards)
        for part in plan.parts
        for span in plan.replicate_spans
    ]


def region_files(wildcards):
    return [f"results/{wildcards.study}/regions/{test}.csv" for test in RUNS[wildcards.study].study.region_tests]


def informed_summary(wildcards):
    return [f"results/{wildcards.study}/work/informed_share.json"] * any(shares_of(wildcards))


def earlier_cells(wildcards):
    spans = ready(wildcards.study).plans["identified_set"].cell_spans
    before = spans[: spans.index(wildcards.span)][-1:]
    folder = f"results/{wildcards.study}/work/identified_set/share_{wildcards.share}/{wildcards.part}"
    return [f"{folder}/cells_{span}.npz" for span in before]


def feasibility_files(wildcards):
    plan = ready(wildcards.study).plans["identified_set"]
    return [
        f"results/{wildcards.study}/work/identified_set/share_{share}/{part}/cells_{plan.cell_spans[-1]}.npz"
        for share in shares_of(wildcards)
        for part in plan.parts
    ]


def refinement_files(wildcards):
    points = ready(wildcards.study).refinement
    return [
        f"results/{wildcards.study}/work/refinement/{method}_{count}.csv"
        for method in ("inner", "outer")
        for count in points
    ]


def from_each_test(name, *only):
    def files(wildcards):
        tests = [test for test in RUNS[wildcards.study].study.tests if test in only or not only]
        return [f"results/{wildcards.study}/work/{test}/{name}" for test in tests]

    return files


def scenario_settings(script, *keys):
    """A job's settings, with those of its own scenario and region alone."""

    def as_text(wildcards):
        run = ready(wildcards.study)
        scenario, source = run.scenarios[wildcards.scenario], wildcards.get("source")
        own = {
            "scenario": scenario.block | {"over": None},
            "facts": scenario.facts,
            "audited": scenario.audited,
            "slots": source and scenario.plans[source].thetas,
            "hypotheses": run.settings["hypotheses"] if source == "hypotheses" else None,
            "on_grid": source in run.plans and run.plans[source].grid["method"] == "product",
        }
        read = {key: (run.settings | own)[key] for key in keys}
        return json.dumps(read | share_settings(wildcards) | {"code": script_digest(script)})

    return as_text


def source_region(wildcards):
    return [] if wildcards.source == "hypotheses" else [f"results/{wildcards.study}/regions/{wildcards.source}.csv"]


def bound_files(wildcards):
    plan = ready(wildcards.study).scenarios[wildcards.scenario].plans[wildcards.source]
    folder = f"results/{wildcards.study}/work/counterfactuals/{wildcards.scenario}/{wildcards.source}"
    return [
        f"{folder}/share_{wildcards.share}/{part}/cells_{span}.npz" for part in plan.parts for span in plan.cell_spans
    ]


def from_each_source(name):
    def files(wildcards):
        scenarios = ready(wildcards.study).scenarios
        return [
            f"results/{wildcards.study}/work/counterfactuals/{scenario}/{source}/share_{share}/{name}"
            for scenario in ([wildcards.scenario] if "scenario" in wildcards.keys() else scenarios)
            for source in scenarios[scenario].plans
            for share in shares_of(wildcards)
        ]

    return files


def from_each_scenario(name):
    def files(wildcards):
        scenarios = ready(wildcards.study).scenarios
        return [f"results/{wildcards.study}/work/counterfactuals/{scenario}/{name}" for scenario in scenarios]

    return files


def election_files(wildcards):
    """The application joins the replication table if its real file is at hand."""
    try:
        present = RUNS["uk2017"].at_hand
    except ChoiceBoundsError as error:
        sys.exit(f"Error: {error}")
    return study_files("uk2017") if present and replicates(ready("uk2017").name) else []


def design_settings(script):
    def as_text(wildcards):
        truths = {name: ready(name).settings["truth"] for name in SET_DESIGNS}
        return json.dumps({"truths": truths, "code": script_digest(script)})

    return as_text


def trial_settings(script, *keys):
    return json.dumps({key: getattr(CONFIG, key) for key in keys} | {"code": script_digest(script)})


def trial_cells(wildcards):
    return ["results/uk2017_synthetic/work/cells.npz"] * (wildcards.design == "survey")


def trial_sets(wildcards):
    share = POPULATIONS[wildcards.population].assumed
    return [f"results/monte_carlo/work/{wildcards.design}/share_{share}/times_{k}.npz" for k in MULTIPLES]


def trial_files(wildcards):
    total = CONFIG.monte_carlo_samples
    return [
        f"results/monte_carlo/work/{design}/{population}/samples_{start}-{min(start + size, total)}.npz"
        for design, size in SAMPLES_IN_A_JOB.items()
        for population in POPULATIONS
        for start in range(0, total, size)
    ]


def reported_files(wildcards):
    return study_files(wildcards.study)[:-1]


def listed_files(wildcards):
    return [file.split("/", 2)[2] for file in study_files(wildcards.study)]
