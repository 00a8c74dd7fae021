from choicebounds.entry.replication import experiments as entry_designs

JEONG = str(ROOT / "resources" / "printed" / "jeong.csv")
ENTRY_TRIALS = [
    f"results/entry_monte_carlo/work/{name}/samples_{span}.npz"
    for name, experiment in entry_designs.EXPERIMENTS.items()
    for span in spans_of(experiment.samples, entry_designs.SAMPLES_IN_A_JOB)
]


rule replicate_airlines:
    """Set our numbers beside Jeong's Tables 3 to 7."""
    input:
        results=expand("results/airlines/{name}.csv", name=["estimates", "counterfactuals", *entry.FITTED]),
        printed=JEONG,
    output:
        csv="results/airlines/tables/replication.csv",
        latex="results/airlines/tables/replication.tex",
    log:
        "results/airlines/logs/replicate_airlines.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("replicate_airlines"),
    script:
        "../scripts/replicate_airlines.py"


rule entry_trials:
    """Fit the game to a chunk of simulated samples."""
    input:
        records_began(),
    output:
        "results/entry_monte_carlo/work/{experiment}/samples_{span}.npz",
    log:
        "results/entry_monte_carlo/logs/{experiment}/samples_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=trial_settings("entry_trials", "seed"),
    script:
        "../scripts/entry_trials.py"


rule report_entry_trials:
    """Write Jeong's Table 2, and draw Figures 2 and 3."""
    input:
        trials=ENTRY_TRIALS,
        printed=JEONG,
    output:
        collection_outputs("entry_monte_carlo", ["table2", "replication"], ["figure2", "figure3"]),
        fits="results/entry_monte_carlo/fits.csv",
    log:
        "results/entry_monte_carlo/logs/report_entry_trials.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("report_entry_trials"),
    script:
        "../scripts/report_entry_trials.py"


rule entry_monte_carlo:
    """The two Monte Carlo experiments on the entry game."""
    input:
        targets_of([], "entry_monte_carlo"),
        rules.report_entry_trials.output,
