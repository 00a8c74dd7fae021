rule paper_grid:
    """Lay out the product grid, or the starts of the annealing chains."""
    input:
        box="results/{study}/work/box.npz",
    output:
        grid="results/{study}/work/paper/grid.npz",
    log:
        "results/{study}/logs/paper_grid.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("paper_grid", "grid", "grid_size", "search_seed"),
    script:
        "../scripts/paper_grid.py"


rule paper_statistic:
    """Solve (D.6) for a chunk of θ and a chunk of cells."""
    input:
        cells="results/{study}/work/cells.npz",
        grid=part_thetas,
        compiled=compiled_solver,
    output:
        "results/{study}/work/paper/share_{share}/{part}/cells_{span}.npz",
    log:
        "results/{study}/logs/paper/share_{share}/{part}/cells_{span}.log",
    conda:
        ENVIRONMENT
    threads: solver_threads("paper_statistic")
    resources:
        **requests("paper_statistic"),
    params:
        settings=part_settings,
    script:
        "../scripts/paper_statistic.py"


rule paper_annealing:
    """Run a chunk of annealing chains, and keep the distances at every θ that they visit."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        grid="results/{study}/work/paper/grid.npz",
        compiled=compiled_solver,
    output:
        "results/{study}/work/paper/share_{share}/{part}/annealed.npz",
    log:
        "results/{study}/logs/paper/share_{share}/{part}/annealed.log",
    conda:
        ENVIRONMENT
    threads: solver_threads("paper_statistic")
    resources:
        **requests("paper_statistic"),
    params:
        settings=job_settings("paper_annealing", "model", "resolution", "solver", "grid", "search_seed"),
    script:
        "../scripts/paper_annealing.py"


rule paper_bootstrap:
    """Solve (D.8) for a chunk of θ and a chunk of replicates."""
    input:
        cells="results/{study}/work/cells.npz",
        distances=distance_files,
    output:
        "results/{study}/work/paper/share_{share}/{part}/replicates_{span}.npz",
    log:
        "results/{study}/logs/paper/share_{share}/{part}/replicates_{span}.log",
    conda:
        ENVIRONMENT
    threads: solver_threads("paper_bootstrap")
    resources:
        **requests("paper_bootstrap"),
    params:
        settings=job_settings("paper_bootstrap", "model", "resolution", "solver", "seed", "paper"),
    script:
        "../scripts/paper_bootstrap.py"


rule paper_audit:
    """Solve a random sample of the programs again with another solver. A disagreement fails the run."""
    input:
        cells="results/{study}/work/cells.npz",
        distances=distance_files,
        draws=draw_files,
    output:
        audit="results/{study}/audit.csv",
        work="results/{study}/work/paper/audit.json",
    log:
        "results/{study}/logs/paper_audit.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("paper_region"),
    params:
        settings=job_settings(
            "paper_audit",
            "informed_share",
            "model",
            "resolution",
            "solver",
            "seed",
            "replicates",
            "audit_programs",
            "label",
        ),
    script:
        "../scripts/paper_audit.py"


rule paper_region:
    """Assemble the chunks into verdicts, once the audit has passed."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        distances=distance_files,
        draws=draw_files,
        work="results/{study}/work/paper/audit.json",
    output:
        region="results/{study}/regions/paper.csv",
        projections="results/{study}/work/paper/projections.csv",
        hypotheses="results/{study}/work/paper/hypotheses.csv",
        work="results/{study}/work/paper/work.json",
    log:
        "results/{study}/logs/paper_region.log",
    wildcard_constraints:
        study=studies_of(Run, limits=False),
    conda:
        ENVIRONMENT
    resources:
        **requests("paper_region"),
    params:
        settings=job_settings("paper_region", *REGION_KEYS, "replicates", "grid"),
    script:
        "../scripts/paper_region.py"
