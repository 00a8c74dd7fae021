rule screen_grid:
    """Find the points of the grid over risk aversion that need a bootstrap."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
    output:
        "results/{study}/work/andrews_shi/share_{share}/grid.npz",
    log:
        "results/{study}/logs/andrews_shi/share_{share}/grid.log",
    priority: 5
    conda:
        ENVIRONMENT
    resources:
        **requests("andrews_shi"),
    params:
        settings=job_settings("screen_grid", "model", "grid_step"),
    script:
        "../scripts/screen_grid.py"


rule bound_set_sizes:
    """Bound the share with each size of choice set, among everyone or in a subgroup."""
    input:
        cells=variation_cells,
        box="results/{study}/work/box.npz",
    output:
        "results/{study}/work/variations/{variation}/set_sizes.csv",
    log:
        "results/{study}/logs/variations/{variation}/set_sizes.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        **requests("set_sizes"),
    params:
        settings=job_settings("bound_set_sizes", "model", "calibration", "top_level"),
    script:
        "../scripts/bound_set_sizes.py"


rule report_set_sizes:
    """Write the table like Table SIII."""
    input:
        size_files,
    output:
        rows="results/{study}/set_sizes.csv",
        csv=report(
            "results/{study}/tables/set_sizes.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/set_sizes.tex",
        section="results/{study}/work/sections/set_sizes.json",
    log:
        "results/{study}/logs/report_set_sizes.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("report_set_sizes", "label"),
    script:
        "../scripts/report_set_sizes.py"


rule describe_choices:
    """Write the table like Table SI, and the rank-order check of Claim S3.1."""
    input:
        "results/{study}/work/cells.npz",
    output:
        csv=report(
            "results/{study}/tables/choices.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/choices.tex",
        rank_csv=report(
            "results/{study}/tables/rank_order.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        rank_latex="results/{study}/tables/rank_order.tex",
        section="results/{study}/work/sections/rank_order.json",
    log:
        "results/{study}/logs/describe_choices.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=job_settings("describe_choices", "model", "label"),
    script:
        "../scripts/describe_choices.py"


rule report_risk_aversion:
    """Write the table like Table SII."""
    input:
        projections="results/{study}/projections.csv",
        subgroups=subgroup_results,
    output:
        csv=report(
            "results/{study}/tables/risk_aversion.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/risk_aversion.tex",
        section="results/{study}/work/sections/risk_aversion.json",
    log:
        "results/{study}/logs/report_risk_aversion.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("report_risk_aversion", "lottery", "label"),
    script:
        "../scripts/report_risk_aversion.py"


rule draw_risk_aversion:
    """Draw the figures like Figures S1 and S2."""
    input:
        estimates="results/{study}/estimates.csv",
        regions=risk_regions,
    output:
        png=report(
            "results/{study}/figures/mean_variance.png",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/mean_variance.pdf",
        density_png=report(
            "results/{study}/figures/densities.png",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Figures",
        ),
        density_pdf="results/{study}/figures/densities.pdf",
        densities="results/{study}/densities.csv",
    log:
        "results/{study}/logs/draw_risk_aversion.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("draw_risk_aversion", "model", "share", "top_level", "subgroups", "truth", "label"),
    script:
        "../scripts/draw_risk_aversion.py"


rule report_comparison:
    """Set the intervals of each smallest choice set side by side, and beside those of another study."""
    input:
        projections="results/{study}/projections.csv",
        variations=variation_files("smallest_set_"),
        compared=compared_files,
    output:
        rows="results/{study}/comparison.csv",
        csv=report(
            "results/{study}/tables/comparison.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/comparison.tex",
        png=report(
            "results/{study}/figures/comparison.png",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/comparison.pdf",
        section="results/{study}/work/sections/comparison.json",
    log:
        "results/{study}/logs/report_comparison.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("report_comparison", "model", "share", "top_level", "label"),
    script:
        "../scripts/report_comparison.py"
