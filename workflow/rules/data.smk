checkpoint download_data:
    """Fetch a data file that no folder has, and verify its checksum."""
    output:
        str(DEFAULT_FOLDER / "{file}"),
    log:
        "results/.work/download_{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, CONFIG.downloads)) or "(?!)",
    conda:
        ENVIRONMENT
    params:
        settings=download_settings,
    script:
        "../scripts/download_data.py"


rule prepare_cells:
    """Read or simulate the data, and group people with equal covariates."""
    input:
        data_files,
    output:
        cells="results/{study}/work/cells.npz",
        sample="results/{study}/work/sample.json",
    log:
        "results/{study}/logs/prepare_cells.log",
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("prepare_cells", "origin"),
    script:
        "../scripts/prepare_cells.py"


rule estimate_parameters:
    """Estimate θ under complete and degenerate information, and build the search box."""
    input:
        cells="results/{study}/work/cells.npz",
    output:
        estimates="results/{study}/estimates.csv",
        notes="results/{study}/work/estimate_notes.json",
        box="results/{study}/work/box.npz",
    log:
        "results/{study}/logs/estimate_parameters.log",
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("estimate_parameters", "model", "box"),
    script:
        "../scripts/estimate_parameters.py"


rule compile_solver:
    """Compile the structured solver once, before many jobs need it."""
    output:
        touch("results/.work/compiled"),
    log:
        "results/.work/compile_solver.log",
    priority: 10
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile_solver.py"
