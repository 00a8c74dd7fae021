from choicebounds.menus import monte_carlo as menu_designs

FRAMES = ["lottery_high", "lottery_medium", "lottery_low"]


rule compare_frames:
    """Set the three cost frames side by side."""
    input:
        targets_of(FRAMES, "lotteries"),
    output:
        collection_outputs("lotteries", ["frames"], ["frames"]),
    log:
        "results/lotteries/logs/compare_frames.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("compare_frames"),
    script:
        "../scripts/compare_frames.py"


rule lotteries:
    """The lottery experiment in its three frames, and the figure that compares them."""
    input:
        targets_of(FRAMES, "lotteries"),
        rules.compare_frames.output,


rule menu_trials:
    """Test a chunk of simulated samples of menus."""
    input:
        records_began(),
    output:
        "results/menu_monte_carlo/work/{path}/samples_{span}.npz",
    log:
        "results/menu_monte_carlo/logs/{path}/samples_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=trial_settings("menu_trials", "seed", "replicates"),
    script:
        "../scripts/menu_trials.py"


rule report_menu_trials:
    """Write the rates of rejection, and draw the power curves."""
    input:
        expand(
            "results/menu_monte_carlo/work/{path}/samples_{span}.npz",
            path=menu_designs.DESIGNS,
            span=spans_of(CONFIG.monte_carlo_samples, menu_designs.SAMPLES_IN_A_JOB),
        ),
    output:
        collection_outputs("menu_monte_carlo", ["size_and_power"], ["size_and_power"]),
        rates="results/menu_monte_carlo/rates.csv",
    log:
        "results/menu_monte_carlo/logs/report_menu_trials.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("report_menu_trials"),
    script:
        "../scripts/report_menu_trials.py"


rule menu_monte_carlo:
    """The size and power of the three tests on menus."""
    input:
        targets_of([], "menu_monte_carlo"),
        rules.report_menu_trials.output,
