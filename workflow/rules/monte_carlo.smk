wildcard_constraints:
    design="|".join(SAMPLES_IN_A_JOB),
    population="|".join(POPULATIONS),


rule monte_carlo_sets:
    """Solve a design's programs at one multiple of the true β."""
    input:
        cells=trial_cells,
        compiled=ancient("results/.work/compiled"),
    output:
        "results/monte_carlo/work/{design}/share_{share}/times_{multiple}.npz",
    log:
        "results/monte_carlo/logs/{design}/share_{share}/times_{multiple}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=trial_settings("monte_carlo_sets"),
    script:
        "../scripts/monte_carlo_sets.py"


rule monte_carlo_trials:
    """Test each multiple on a chunk of samples."""
    input:
        cells=trial_cells,
        sets=trial_sets,
    output:
        "results/monte_carlo/work/{design}/{population}/samples_{span}.npz",
    log:
        "results/monte_carlo/logs/{design}/{population}/samples_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=trial_settings("monte_carlo_trials", "seed", "replicates", "splits"),
    script:
        "../scripts/monte_carlo_trials.py"


rule report_monte_carlo:
    """Write the rates of rejection, and draw the power curves."""
    input:
        trial_files,
    output:
        rates="results/monte_carlo/rates.csv",
        csv="results/monte_carlo/tables/size_and_power.csv",
        latex="results/monte_carlo/tables/size_and_power.tex",
        figures=expand("results/monte_carlo/figures/power.{kind}", kind=["pdf", "png"]),
        summary="results/monte_carlo/summary.txt",
    log:
        "results/monte_carlo/logs/report_monte_carlo.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=trial_settings("report_monte_carlo"),
    script:
        "../scripts/report_monte_carlo.py"


rule monte_carlo:
    """The size and power of the three tests."""
    input:
        targets_of([], "monte_carlo"),
        rules.report_monte_carlo.output,
