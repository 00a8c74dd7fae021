rule collect_results:
    """Join the tests' results, and mark the signs that rest on the box."""
    input:
        projections=from_each_test("projections.csv"),
        hypotheses=from_each_test("hypotheses.csv"),
        box="results/{study}/work/box.npz",
        searches=breakdown_files,
    output:
        projections="results/{study}/projections.csv",
        hypotheses="results/{study}/hypotheses.csv",
    log:
        "results/{study}/logs/collect_results.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("collect_results", "model", "tests", "searched", "label"),
    script:
        "../scripts/collect_results.py"


rule write_table:
    """Write the table like Table 5."""
    input:
        estimates="results/{study}/estimates.csv",
        projections="results/{study}/projections.csv",
    output:
        csv=report(
            "results/{study}/tables/parameters.csv",
            caption="../report/table.rst",
            category="{study}",
            subcategory="Tables",
        ),
        latex="results/{study}/tables/parameters.tex",
    log:
        "results/{study}/logs/write_table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("write_table", "truth", "label"),
    script:
        "../scripts/write_table.py"


rule draw_region:
    """Draw the figure like Figure 6, for the featured parameters or for all."""
    input:
        estimates="results/{study}/estimates.csv",
        region="results/{study}/regions/{test}.csv",
        projections="results/{study}/work/{test}/projections.csv",
        box="results/{study}/work/box.npz",
    output:
        png=report(
            "results/{study}/figures/region_{test}{variant}{pairs}.png",
            caption="../report/region.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/region_{test}{variant}{pairs}.pdf",
    log:
        "results/{study}/logs/draw_region_{test}{variant}{pairs}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("draw_region", "share", "model", "featured", "levels", "truth", "label"),
    script:
        "../scripts/draw_region.py"


rule write_summary:
    """Write the summary in words, the record of the run and the resolved config."""
    input:
        estimates="results/{study}/estimates.csv",
        projections="results/{study}/projections.csv",
        hypotheses="results/{study}/hypotheses.csv",
        sample="results/{study}/work/sample.json",
        fits="results/{study}/work/fits.json",
        box="results/{study}/work/box.npz",
        work=from_each_test("work.json", "paper", "identified_set"),
        informed=informed_summary,
        scenarios=from_each_scenario("summary.json"),
        sections=companion_sections,
    output:
        summary="results/{study}/summary.txt",
        record="results/{study}/run.json",
        config="results/{study}/config.yaml",
    log:
        "results/{study}/logs/write_summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings(
            "write_summary",
            "name",
            "model",
            "resolved",
            "data_record",
            "claims_record",
            "truth",
            "label",
            "warnings",
            "design_notes",
        ),
        version=__version__,
        files=listed_files,
    script:
        "../scripts/write_summary.py"


rule write_report:
    """Gather the summary, tables, figures and provenance in one page."""
    input:
        reported_files,
    output:
        report("results/{study}/report.html", caption="../report/page.rst", category="{study}", subcategory="Summary"),
    log:
        "results/{study}/logs/write_report.log",
    wildcard_constraints:
        study=studies_of(object),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=own_settings("write_report"),
        template=file_digest(PACKAGE / "report" / "page.html"),
        files=listed_files,
    script:
        "../scripts/write_report.py"


rule report_informed_share:
    """Find each sign's breakdown point, say it in words, and draw the intervals against the share."""
    input:
        projections="results/{study}/projections.csv",
        box="results/{study}/work/box.npz",
        wide_box="results/{study}/work/wide_box.npz",
        regions=region_files,
        searches=breakdown_files,
    output:
        breakdown="results/{study}/breakdown.csv",
        summary="results/{study}/work/informed_share.json",
        png=report(
            "results/{study}/figures/informed_share.png",
            caption="../report/informed_share.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/informed_share.pdf",
    log:
        "results/{study}/logs/report_informed_share.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings(
            "report_informed_share", "model", "region_tests", "searched", "informed_share", "top_level", "label"
        ),
    script:
        "../scripts/report_informed_share.py"
