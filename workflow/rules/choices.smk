rule compile_solver:
    """Compile the structured solver once, before many jobs need it."""
    output:
        touch(COMPILED),
    log:
        "results/.work/compile_solver.log",
    priority: 10**9
    conda:
        ENVIRONMENT
    resources:
        **requests(lambda wildcards: Demand(60)),
    script:
        "../scripts/compile_solver.py"


use rule steps as choices_steps with:
    wildcard_constraints:
        target=any_of(TARGETS.of_family("choices")),
