rule prepare_subgroups:
    """Group the people of each subgroup."""
    input:
        generated_files,
        records_began(),
    output:
        "results/{study}/work/subgroups.npz",
    log:
        "results/{study}/logs/prepare_subgroups.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("data"),
    params:
        settings=job_settings("prepare_subgroups", "origin", "subgroups"),
    script:
        "../scripts/prepare_subgroups.py"


rule study_variation:
    """Run one test again, for a subgroup or another smallest choice set."""
    input:
        cells=variation_cells,
        box="results/{study}/work/box.npz",
    output:
        projections="results/{study}/work/variations/{variation}/{method}/projections.csv",
        region="results/{study}/work/variations/{variation}/{method}/region.csv",
    log:
        "results/{study}/logs/variations/{variation}/{method}.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        **requests("variations of {method}"),
    params:
        settings=job_settings(
            "study_variation",
            "model",
            "search",
            "functions",
            "levels",
            "informed_share",
            "replicates",
            "calibrated_projection",
        ),
    script:
        "../scripts/study_variation.py"


rule report_subgroups:
    """Stack the subgroups' intervals."""
    input:
        variation_files("subgroup_"),
    output:
        rows="results/{study}/subgroups.csv",
        csv=report(
            "results/{study}/tables/subgroups.csv",
            caption="../report/companion.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/subgroups.tex",
        section="results/{study}/work/sections/subgroups.json",
    log:
        "results/{study}/logs/report_subgroups.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("report_subgroups", "label"),
    script:
        "../scripts/report_subgroups.py"
