rule search_region:
    """Explore the region of one level and informed share, and optimise to the ends of its projections."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
    output:
        "results/{study}/work/{test}/share_{share}/level_{level}.npz",
    log:
        "results/{study}/logs/{test}/share_{share}/level_{level}.log",
    priority: 5
    conda:
        ENVIRONMENT
    resources:
        **requests("{test}"),
    params:
        settings=job_settings("search_region", "model", "search", "functions", "featured"),
    script:
        "../scripts/search_region.py"


rule search_breakdown:
    """Find the greatest informed share that passes, with each coefficient at zero and with none."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        wide_box="results/{study}/work/wide_box.npz",
    output:
        "results/{study}/work/{test}/breakdown.npz",
    log:
        "results/{study}/logs/{test}/breakdown.log",
    priority: 6
    conda:
        ENVIRONMENT
    resources:
        **requests("{test}"),
    params:
        settings=job_settings("search_breakdown", "model", "search", "top_level"),
    script:
        "../scripts/search_breakdown.py"


rule likelihood_ratio_region:
    """Pool the points of all levels, so that the regions are nested, and test the hypotheses."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        searches=search_files("likelihood_ratio"),
    output:
        region="results/{study}/regions/likelihood_ratio.csv",
        projections="results/{study}/work/likelihood_ratio/projections.csv",
        hypotheses="results/{study}/work/likelihood_ratio/hypotheses.csv",
    log:
        "results/{study}/logs/likelihood_ratio_region.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("likelihood_ratio"),
    params:
        settings=job_settings("likelihood_ratio_region", *REGION_KEYS, "seed", "splits"),
    script:
        "../scripts/likelihood_ratio_region.py"


rule andrews_shi_bootstrap:
    """Bootstrap the hypotheses and the searches' points, for a chunk of θ and a chunk of replicates."""
    input:
        cells="results/{study}/work/cells.npz",
        searches=search_files("andrews_shi"),
    output:
        "results/{study}/work/andrews_shi/share_{share}/thetas_{rows}/replicates_{span}.npz",
    log:
        "results/{study}/logs/andrews_shi/share_{share}/thetas_{rows}/replicates_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("andrews_shi_bootstrap"),
    params:
        settings=job_settings(
            "andrews_shi_bootstrap", "model", "andrews_shi", "seed", "functions", "hypotheses", "retested", "grid_step"
        ),
        slots=planned_thetas,
    script:
        "../scripts/andrews_shi_bootstrap.py"


rule andrews_shi_region:
    """Assemble the chunks into verdicts."""
    input:
        box="results/{study}/work/box.npz",
        searches=search_files("andrews_shi"),
        draws=andrews_shi_files,
    output:
        region="results/{study}/regions/andrews_shi.csv",
        projections="results/{study}/work/andrews_shi/projections.csv",
        hypotheses="results/{study}/work/andrews_shi/hypotheses.csv",
    log:
        "results/{study}/logs/andrews_shi_region.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("andrews_shi_region", *REGION_KEYS, "replicates", "grid_step"),
    script:
        "../scripts/andrews_shi_region.py"


rule calibrate_projections:
    """Find each quantity's calibrated projection at one level and informed share."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
    output:
        "results/{study}/work/calibrated_projection/share_{share}/level_{level}.csv",
    log:
        "results/{study}/logs/calibrated_projection/share_{share}/level_{level}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("calibrated_projection"),
    params:
        settings=job_settings("calibrate_projections", "model", "calibration", "calibrated_projection", "functions"),
    script:
        "../scripts/calibrate_projections.py"


rule collect_calibrations:
    """Join the levels and shares. The test has no verdict on a whole θ."""
    input:
        calibration_files,
    output:
        projections="results/{study}/work/calibrated_projection/projections.csv",
        hypotheses="results/{study}/work/calibrated_projection/hypotheses.csv",
    log:
        "results/{study}/logs/collect_calibrations.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("collect_calibrations"),
    script:
        "../scripts/collect_calibrations.py"
