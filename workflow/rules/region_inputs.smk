# The settings and the input files of the jobs of a study that has a region for θ.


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
        # An end that has not converged lies at an arbitrary θ. By default those get programs at one share alone.
        own["every_end"] = bool(settings["paper"]["programs_at"]) or wildcards.get("share") == str(
            settings["informed_share"][0]
        )
        own["paper_search"] = settings["searches"].get("paper")
        read = {key: (settings | own)[key] for key in keys}
        return json.dumps(read | share_settings(wildcards) | {"code": script_digest(script)})

    return as_text


def compiled_solver(wildcards):
    # The marker only orders jobs. Its age must not rerun them.
    marker = ancient("results/.work/compiled")
    return [marker] if RUNS[wildcards.study].study.solver == "structured" else []


def part_thetas(wildcards):
    if wildcards.part.startswith("ends"):
        return [f"results/{wildcards.study}/work/paper/share_{wildcards.share}/ends.npz"]
    return [] if wildcards.part == "hypotheses" else [f"results/{wildcards.study}/work/paper/grid.npz"]


def part_settings(wildcards):
    keys = ["model", "resolution", "solver"] + ["hypotheses"] * (wildcards.part == "hypotheses")
    return job_settings("paper_statistic", *keys)(wildcards)


def parts_of(wildcards):
    """The chunks of θ that a job reads: its own, or all of the study's."""
    run = ready(wildcards.study)
    if "part" in wildcards.keys():
        return [wildcards.part]
    return run.paper_programs.parts + ["hypotheses"] * bool(run.study.named_thetas and run.study.method != "limits")


def shares_of(wildcards):
    """The informed shares that a job reads: its own, or all of the study's."""
    return [wildcards.share] if "share" in wildcards.keys() else RUNS[wildcards.study].study.informed_share


def distance_files(wildcards):
    by_cells = [f"cells_{span}" for span in ready(wildcards.study).paper_programs.cell_spans]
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
        for span in ready(wildcards.study).paper_programs.replicate_spans
    ]


def verdict_files(wildcards):
    folder = f"results/{wildcards.study}/work/paper/share_{wildcards.share}"
    return [f"{folder}/{part}/verdicts.npz" for part in ready(wildcards.study).plans["paper"].parts]


def limits_regions(wildcards):
    return [f"results/{wildcards.study}/work/paper/share_{share}/region.npz" for share in shares_of(wildcards)]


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


def breakdown_files(wildcards):
    return from_each_test("breakdown.npz", *SEARCHED)(wildcards) if any(shares_of(wildcards)) else []


def scenario_settings(script, *keys):
    """A job's settings, with those of its own scenario and region alone."""

    def as_text(wildcards):
        run = ready(wildcards.study)
        scenario, source = run.scenarios[wildcards.scenario], wildcards.get("source")
        own = {
            "scenario": scenario.block | {"over": None},
            "facts": scenario.facts,
            "audited": scenario.audited,
            "slots": scenario.plans[source].thetas if source in scenario.plans else 0,
            "search": run.settings["searches"].get(source),
            "hypotheses": run.settings["hypotheses"] if source == "hypotheses" else None,
            "on_grid": source in run.plans and run.plans[source].grid["method"] == "product",
        }
        own["on_grid"] &= run.study.method != "limits"
        read = {key: (run.settings | own)[key] for key in keys}
        return json.dumps(read | share_settings(wildcards) | {"code": script_digest(script)})

    return as_text


def source_region(wildcards):
    return [] if wildcards.source == "hypotheses" else [f"results/{wildcards.study}/regions/{wildcards.source}.csv"]


def source_projections(wildcards):
    named = wildcards.source == "hypotheses"
    return [] if named else [f"results/{wildcards.study}/work/{wildcards.source}/projections.csv"]


def bound_files(wildcards):
    scenario = ready(wildcards.study).scenarios[wildcards.scenario]
    plan, route = scenario.plans[wildcards.source], "limits" if scenario.closed else "share"
    folder = f"results/{wildcards.study}/work/counterfactuals/{wildcards.scenario}/{wildcards.source}"
    return [
        f"{folder}/{route}_{wildcards.share}/{part}/cells_{span}.npz" for part in plan.parts for span in plan.cell_spans
    ]


def from_each_source(name):
    """Every region has intervals. The other files come from programs."""

    def files(wildcards):
        scenarios, found = ready(wildcards.study).scenarios, []
        for key in [wildcards.scenario] if "scenario" in wildcards.keys() else scenarios:
            scenario, every = scenarios[key], name == "intervals.csv"
            folder, route = f"results/{wildcards.study}/work/counterfactuals/{key}", (
                "limits" if scenario.closed else "share"
            )
            sources, shares = scenario.block["over"] if every else scenario.plans, shares_of(wildcards)
            # One job of a closed form takes every share. Programs are solved at the lowest alone.
            shares = shares[:1] if scenario.closed else shares
            if scenario.closed or name != "programs.csv":
                found += [f"{folder}/{source}/{route}_{share}/{name}" for source in sources for share in shares]
        return found

    return files


def from_each_scenario(name):
    def files(wildcards):
        scenarios = ready(wildcards.study).scenarios
        return [f"results/{wildcards.study}/work/counterfactuals/{scenario}/{name}" for scenario in scenarios]

    return files
