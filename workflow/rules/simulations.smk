rule draw_paper_figures:
    """Figures 1 to 5."""
    input:
        expand("results/{study}/prediction_set.csv", study=["dgp1", "dgp5"]),
        expand(
            "results/{study}/{file}.csv",
            study=SET_DESIGNS,
            file=["estimates", "regions/identified_set", "identified_set_boundary"],
        ),
    output:
        expand("results/simulations/figures/figure{number}.{kind}", number=range(1, 6), kind=["pdf", "png"]),
    log:
        "results/simulations/logs/draw_paper_figures.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("collection"),
    params:
        settings=design_settings("draw_paper_figures"),
    script:
        "../scripts/draw_paper_figures.py"


rule write_paper_tables:
    """Tables 1 and 2."""
    input:
        expand("results/{study}/{file}.csv", study=SET_DESIGNS, file=["estimates", "projections", "hypotheses"]),
    output:
        tables=expand("results/simulations/tables/table{number}.{kind}", number=[1, 2], kind=["csv", "tex"]),
        summary="results/simulations/tables.txt",
    log:
        "results/simulations/logs/write_paper_tables.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("collection"),
    params:
        settings=design_settings("write_paper_tables"),
    script:
        "../scripts/write_paper_tables.py"


rule write_replication:
    """Set our numbers beside the printed ones."""
    input:
        results=expand(
            "results/{study}{variant}/{file}.csv",
            study=SET_DESIGNS,
            variant=["", "_paper"],
            file=["estimates", "projections", "hypotheses"],
        ),
        printed=str(ROOT / "resources" / "printed" / "simulations.csv"),
    output:
        csv=report(
            "results/simulations/tables/replication.csv",
            caption="../report/replication.rst",
            category="simulations",
            subcategory="Tables",
        ),
        latex="results/simulations/tables/replication.tex",
        summary="results/simulations/replication.txt",
    log:
        "results/simulations/logs/write_replication.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=design_settings("write_replication"),
    script:
        "../scripts/write_replication.py"


rule simulation_figures:
    """DGP1 to DGP7, with Figures 1 to 5 and Tables 1 and 2."""
    input:
        targets_of(DESIGNS, "simulation_figures"),
        rules.draw_paper_figures.output,
        rules.write_paper_tables.output,


rule simulations:
    """Those, the same designs on the printed grids, the replication table and the refinement figures."""
    input:
        targets_of(DESIGNS + [f"{name}_paper" for name in ["dgp1", *SET_DESIGNS]], "simulations"),
        rules.draw_paper_figures.output,
        rules.write_paper_tables.output,
        rules.write_replication.output,
        expand("results/{study}/figures/refinement.pdf", study=["dgp3", "dgp6"]),
