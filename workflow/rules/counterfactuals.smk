rule counterfactual_thetas:
    """Pair each cell with its fictional covariates, and choose the θ of a region at which to solve."""
    input:
        data=generated_files,
        region=source_region,
        box="results/{study}/work/box.npz",
    output:
        cases="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/cases.npz",
        thetas="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/thetas.npz",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/{source}/share_{share}/thetas.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("counterfactual {scenario}"),
    params:
        settings=scenario_settings(
            "counterfactual_thetas", "origin", "model", "solver", "seed", "scenario", "slots", "hypotheses"
        ),
    script:
        "../scripts/counterfactual_thetas.py"


rule counterfactual_bounds:
    """Solve a scenario for a chunk of θ and a chunk of cells."""
    input:
        cells="results/{study}/work/cells.npz",
        cases="results/{study}/work/counterfactuals/{scenario}/{source}/{route}_{share}/cases.npz",
        thetas="results/{study}/work/counterfactuals/{scenario}/{source}/{route}_{share}/thetas.npz",
        compiled=compiled_solver,
    output:
        "results/{study}/work/counterfactuals/{scenario}/{source}/{route}_{share}/thetas_{rows}/cells_{span}.npz",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/{source}/{route}_{share}/thetas_{rows}/cells_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("counterfactual {scenario}"),
    params:
        settings=scenario_settings("counterfactual_bounds", "model", "solver", "scenario"),
    script:
        "../scripts/counterfactual_bounds.py"


rule counterfactual_intervals:
    """Audit a sample of the programs against their printed form, and take the range over θ."""
    input:
        cells="results/{study}/work/cells.npz",
        fits="results/{study}/work/fits.json",
        cases="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/cases.npz",
        thetas="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/thetas.npz",
        chunks=bound_files,
        projections=source_projections,
    output:
        intervals="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/intervals.csv",
        audit="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/audit.csv",
        work="results/{study}/work/counterfactuals/{scenario}/{source}/share_{share}/work.json",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/{source}/share_{share}/intervals.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("counterfactual {scenario}"),
    params:
        settings=scenario_settings(
            "counterfactual_intervals",
            "model",
            "solver",
            "seed",
            "scenario",
            "population",
            "hypotheses",
            "audited",
            "on_grid",
        ),
    script:
        "../scripts/counterfactual_intervals.py"


rule counterfactual_ends:
    """Optimise each end of a scenario's closed form over one test's regions. The folder names the lowest share."""
    input:
        data=generated_files,
        region=source_region,
        box="results/{study}/work/box.npz",
        fits="results/{study}/work/fits.json",
    output:
        intervals="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/intervals.csv",
        cases="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/cases.npz",
        thetas="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/thetas.npz",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/{source}/limits_{share}/ends.log",
    priority: 4
    conda:
        ENVIRONMENT
    resources:
        **requests("ends of {scenario}"),
    params:
        settings=scenario_settings(
            "counterfactual_ends",
            "informed_share",
            "origin",
            "model",
            "seed",
            "scenario",
            "search",
            "slots",
            "population",
            "hypotheses",
        ),
    script:
        "../scripts/counterfactual_ends.py"


rule counterfactual_programs:
    """Audit the programs at the θ of Table 6's ends, and set them beside the closed form."""
    input:
        cells="results/{study}/work/cells.npz",
        cases="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/cases.npz",
        thetas="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/thetas.npz",
        chunks=bound_files,
    output:
        programs="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/programs.csv",
        audit="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/audit.csv",
        work="results/{study}/work/counterfactuals/{scenario}/{source}/limits_{share}/work.json",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/{source}/limits_{share}/programs.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("counterfactual {scenario}"),
    params:
        settings=scenario_settings("counterfactual_programs", "model", "solver", "seed", "scenario", "audited"),
    script:
        "../scripts/counterfactual_programs.py"


rule collect_counterfactuals:
    """Join all scenarios' intervals and audits."""
    input:
        intervals=from_each_source("intervals.csv"),
        audit=from_each_source("audit.csv"),
    output:
        intervals="results/{study}/counterfactuals.csv",
        audit="results/{study}/counterfactual_audit.csv",
    log:
        "results/{study}/logs/collect_counterfactuals.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("collect_counterfactuals", "label"),
    script:
        "../scripts/collect_counterfactuals.py"


use rule collect_counterfactuals as collect_counterfactual_programs with:
    input:
        programs=from_each_source("programs.csv"),
    output:
        programs="results/{study}/counterfactual_programs.csv",
    log:
        "results/{study}/logs/collect_counterfactual_programs.log",


rule report_counterfactual:
    """Write a scenario's table, like Tables 6 to 8, and draw its intervals."""
    input:
        intervals="results/{study}/counterfactuals.csv",
        estimates="results/{study}/estimates.csv",
        work=from_each_source("work.json"),
    output:
        csv=report(
            "results/{study}/tables/counterfactual_{scenario}.csv",
            caption="../report/counterfactual.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/counterfactual_{scenario}.tex",
        png=report(
            "results/{study}/figures/counterfactual_{scenario}.png",
            caption="../report/counterfactual.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/counterfactual_{scenario}.pdf",
        summary="results/{study}/work/counterfactuals/{scenario}/summary.json",
    log:
        "results/{study}/logs/counterfactuals/{scenario}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=scenario_settings("report_counterfactual", "scenario", "facts", "label"),
    script:
        "../scripts/report_counterfactual.py"
