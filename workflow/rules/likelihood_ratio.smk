rule likelihood_ratio_search:
    """Explore one level's region, and optimise to the ends of its projections."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
    output:
        "results/{study}/work/likelihood_ratio/level_{level}.npz",
    log:
        "results/{study}/logs/likelihood_ratio_search_{level}.log",
    priority: 5
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("likelihood_ratio_search", "model", "seed", "splits", "budget"),
    script:
        "../scripts/likelihood_ratio_search.py"


rule likelihood_ratio_region:
    """Pool the points of all levels, so that the regions are nested, and test the hypotheses."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        searches=level_files,
    output:
        region="results/{study}/regions/likelihood_ratio.csv",
        projections="results/{study}/work/likelihood_ratio/projections.csv",
        hypotheses="results/{study}/work/likelihood_ratio/hypotheses.csv",
    log:
        "results/{study}/logs/likelihood_ratio_region.log",
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("likelihood_ratio_region", "model", "seed", "splits", "levels", "hypotheses", "label"),
    script:
        "../scripts/likelihood_ratio_region.py"
