# The paper's test against the closed-form limits. The rules of paper.smk then solve its programs at the ends.


rule paper_limits:
    """Test a chunk of θ, with every cell and replicate."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        grid="results/{study}/work/paper/grid.npz",
    output:
        "results/{study}/work/paper/share_{share}/{part}/verdicts.npz",
    log:
        "results/{study}/logs/paper/share_{share}/{part}/verdicts.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: demand("paper_limits", wildcards).threads
    resources:
        **requests("paper_limits"),
    params:
        settings=job_settings("paper_limits", "model", "grid", "seed", "search_seed", "replicates", "levels"),
    script:
        "../scripts/paper_limits.py"


rule paper_ends:
    """Optimise to the ends at every level, and choose the θ that attain them."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        tried=verdict_files,
    output:
        region="results/{study}/work/paper/share_{share}/region.npz",
        thetas="results/{study}/work/paper/share_{share}/ends.npz",
    log:
        "results/{study}/logs/paper/share_{share}/ends.log",
    priority: 5
    conda:
        ENVIRONMENT
    resources:
        **requests("paper_ends"),
    params:
        settings=job_settings(
            "paper_ends",
            "model",
            "functions",
            "featured",
            "seed",
            "replicates",
            "levels",
            "paper_search",
            "end_slots",
            "every_end",
        ),
    script:
        "../scripts/paper_ends.py"


rule paper_limits_region:
    """Write the verdicts, and set the programs' beside them, once the audit has passed."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        regions=limits_regions,
        distances=distance_files,
        draws=draw_files,
        work="results/{study}/work/paper/audit.json",
    output:
        region="results/{study}/regions/paper.csv",
        programs="results/{study}/programs_at_ends.csv",
        projections="results/{study}/work/paper/projections.csv",
        hypotheses="results/{study}/work/paper/hypotheses.csv",
        work="results/{study}/work/paper/work.json",
    log:
        "results/{study}/logs/paper_region.log",
    wildcard_constraints:
        study=studies_of(Run, limits=True),
    conda:
        ENVIRONMENT
    resources:
        **requests("paper_region"),
    params:
        settings=job_settings("paper_limits_region", *REGION_KEYS, "seed", "replicates"),
    script:
        "../scripts/paper_limits_region.py"
