from choicebounds.menus import plan as menus
from choicebounds.menus.plan import MenuRun


rule prepare_menus:
    """Read or simulate the choices, and count them by menu."""
    input:
        generated_files,
        records_began(),
    output:
        data="results/{study}/work/menus.npz",
        sample="results/{study}/work/menu_sample.json",
    log:
        "results/{study}/logs/prepare_menus.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("data"),
    params:
        settings=own_settings("prepare_menus", "origin"),
    script:
        "../scripts/prepare_menus.py"


rule fit_menus:
    """Find the nearest representations, with a witness or a broken inequality, and the violations of regularity."""
    input:
        data="results/{study}/work/menus.npz",
    output:
        **result_outputs(menus.FITTED),
    log:
        "results/{study}/logs/fit_menus.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=own_settings("fit_menus", "restrictions", "names", "exact"),
    script:
        "../scripts/fit_menus.py"


rule menu_bootstrap:
    """Draw a chunk of replicates of the three statistics."""
    input:
        data="results/{study}/work/menus.npz",
    output:
        "results/{study}/work/menus/replicates_{span}.npz",
    log:
        "results/{study}/logs/menus/replicates_{span}.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("bootstrap"),
    params:
        settings=own_settings("menu_bootstrap", "restrictions", "seed"),
    script:
        "../scripts/menu_bootstrap.py"


rule menu_bounds:
    """Solve a chunk of Section 6's bounds, without and with sampling error."""
    input:
        data="results/{study}/work/menus.npz",
    output:
        "results/{study}/work/menus/bounds_{span}.npz",
    log:
        "results/{study}/logs/menus/bounds_{span}.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("bounds"),
    params:
        settings=own_settings("menu_bounds", "restrictions", "predicted", "top_level"),
    script:
        "../scripts/menu_bounds.py"


rule collect_menus:
    """Join the chunks into verdicts and bounds."""
    input:
        data="results/{study}/work/menus.npz",
        draws=chunk_files("menus/replicates", "replicate_spans"),
        bounds=chunk_files("menus/bounds", "question_spans"),
    output:
        **result_outputs(menus.COLLECTED),
    log:
        "results/{study}/logs/collect_menus.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=own_settings("collect_menus", "restrictions", "names", "predicted", "levels", "top_level", "exact"),
    script:
        "../scripts/collect_menus.py"


rule report_menus:
    """Write the tables, the figures and the summary."""
    input:
        result_outputs([*menus.FITTED, *menus.COLLECTED]).values(),
        sample="results/{study}/work/menu_sample.json",
    output:
        reported_outputs(menus.TABLES, menus.FIGURES),
    log:
        "results/{study}/logs/report_menus.log",
    wildcard_constraints:
        study=studies_of(MenuRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=own_settings("report_menus", "name", "resolved", "data_record", "label", "warnings"),
        version=__version__,
        files=listed_files,
    script:
        "../scripts/report_menus.py"
