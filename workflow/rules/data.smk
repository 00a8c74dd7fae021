checkpoint download_data:
    """Fetch a data file that no folder has. It is no output, since Snakemake would delete a user's own."""
    output:
        touch(DOWNLOADED),
    log:
        "results/.work/download_{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, CONFIG.downloads)) or "(?!)",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=download_settings,
    script:
        "../scripts/download_data.py"


# A file's path is a target too.
for file in CONFIG.downloads:

    rule:
        name:
            (DEFAULT_FOLDER / file).as_posix()
        input:
            [] if (DEFAULT_FOLDER / file).exists() else DOWNLOADED.format(file=file),


rule generate_data:
    """Write a synthetic stand-in for a file that may not be passed on."""
    input:
        records_began(),
    output:
        SYNTHETIC_FILE,
    log:
        "results/{study}/logs/generate_{file}.log",
    wildcard_constraints:
        file="|".join(map(re.escape, SYNTHETIC.values())),
    conda:
        ENVIRONMENT
    resources:
        **requests("data"),
    params:
        settings=job_settings("generate_data", "synthesis"),
    script:
        "../scripts/generate_data.py"


rule describe_sample:
    """Write the rows left after each step, a table like Table 3 or Table 4, or the model of claims."""
    input:
        generated_files,
        records_began(),
    output:
        csv=report(
            "results/{study}/tables/{table}.csv",
            caption="../report/sample.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/{table}.tex",
    log:
        "results/{study}/logs/describe_{table}.log",
    wildcard_constraints:
        table="steps|positions|people|claims",
    conda:
        ENVIRONMENT
    resources:
        **requests("data"),
    params:
        settings=job_settings("describe_sample", "origin", "model", "described", "label"),
    script:
        "../scripts/describe_sample.py"


rule prepare_cells:
    """Read or simulate the data, and group people with equal covariates."""
    input:
        generated_files,
        records_began(),
    output:
        cells="results/{study}/work/cells.npz",
        sample="results/{study}/work/sample.json",
    log:
        "results/{study}/logs/prepare_cells.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("data"),
    params:
        settings=job_settings("prepare_cells", "origin"),
    script:
        "../scripts/prepare_cells.py"


rule estimate_parameters:
    """Estimate θ under complete and degenerate information, and build the search box."""
    input:
        cells="results/{study}/work/cells.npz",
    output:
        fits="results/{study}/work/fits.json",
        box="results/{study}/work/box.npz",
        wide_box="results/{study}/work/wide_box.npz",
    log:
        "results/{study}/logs/estimate_parameters.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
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
    resources:
        **requests("compile"),
    script:
        "../scripts/compile_solver.py"


rule write_estimates:
    """Add the config's functions to the estimates. It is a job of its own, so that a new function redoes no grid."""
    input:
        "results/{study}/work/fits.json",
    output:
        "results/{study}/estimates.csv",
    log:
        "results/{study}/logs/write_estimates.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("write_estimates", "model", "functions", "exact", "label"),
    script:
        "../scripts/write_estimates.py"
