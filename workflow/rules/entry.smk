from choicebounds.entry import plan as entry
from choicebounds.entry.plan import EntryRun


rule fit_entry:
    """Fit the probits and both games, with each first stage, and find every market's equilibria."""
    input:
        generated_files,
        records_began(),
    output:
        **result_outputs(entry.FITTED),
        fits="results/{study}/work/entry/fits.csv",
    log:
        "results/{study}/logs/fit_entry.log",
    wildcard_constraints:
        study=studies_of(EntryRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=own_settings("fit_entry", "origin", "game"),
    script:
        "../scripts/fit_entry.py"


rule entry_bootstrap:
    """Fit both games to a chunk of resampled markets."""
    input:
        generated_files,
        records_began(),
    output:
        "results/{study}/work/entry/replicates_{span}.npz",
    log:
        "results/{study}/logs/entry/replicates_{span}.log",
    wildcard_constraints:
        study=studies_of(EntryRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("bootstrap"),
    params:
        settings=own_settings("entry_bootstrap", "origin", "game", "seed"),
    script:
        "../scripts/entry_bootstrap.py"


rule collect_entry:
    """Give the estimates the bootstrap's errors."""
    input:
        fits="results/{study}/work/entry/fits.csv",
        draws=chunk_files("entry/replicates", "replicate_spans"),
    output:
        "results/{study}/estimates.csv",
    log:
        "results/{study}/logs/collect_entry.log",
    wildcard_constraints:
        study=studies_of(EntryRun),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=own_settings("collect_entry"),
    script:
        "../scripts/collect_entry.py"


rule entry_counterfactuals:
    """Find equilibrium entry in each scenario."""
    input:
        generated_files,
        fits="results/{study}/work/entry/fits.csv",
        draws=chunk_files("entry/replicates", "replicate_spans"),
    output:
        "results/{study}/counterfactuals.csv",
    log:
        "results/{study}/logs/entry_counterfactuals.log",
    wildcard_constraints:
        study=studies_of(EntryRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("counterfactuals"),
    params:
        settings=own_settings("entry_counterfactuals", "origin", "game", "counterfactuals"),
    script:
        "../scripts/entry_counterfactuals.py"


rule report_entry:
    """Write the tables, the figures and the summary."""
    input:
        generated_files,
        result_outputs(["estimates", "counterfactuals", *entry.FITTED]).values(),
    output:
        reported_outputs(entry.TABLES, entry.FIGURES),
    log:
        "results/{study}/logs/report_entry.log",
    wildcard_constraints:
        study=studies_of(EntryRun),
    conda:
        ENVIRONMENT
    resources:
        **requests("estimates"),
    params:
        settings=own_settings("report_entry", "name", "resolved", "origin", "data_record", "game", "label", "warnings"),
        version=__version__,
        files=listed_files,
    script:
        "../scripts/report_entry.py"
