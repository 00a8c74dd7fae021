rule write_election_replication:
    """Set our numbers from the British Election Study beside Tables 3 to 8."""
    input:
        results=expand(
            "results/uk2017/{file}.csv",
            file=["estimates", "projections", "counterfactuals", "tables/positions", "tables/people"],
        ),
        printed=str(ROOT / "resources" / "printed" / "uk2017.csv"),
    output:
        csv=report(
            "results/uk2017/tables/replication.csv",
            caption="../report/replication.rst",
            category="uk2017",
            subcategory="Tables",
        ),
        latex="results/uk2017/tables/replication.tex",
    log:
        "results/uk2017/logs/write_replication.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("write_election_replication"),
    script:
        "../scripts/write_election_replication.py"


rule join_replications:
    """Stack the replication tables that can be made."""
    input:
        simulations=rules.write_replication.output.csv,
        election=election_files,
        entry=rules.report_entry_trials.output,
        airlines=targets_of(["airlines"], "replication"),
    output:
        csv="results/replication/replication.csv",
        summary="results/replication/replication.txt",
    log:
        "results/replication/logs/join_replications.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=script_digest("join_replications"),
    script:
        "../scripts/join_replications.py"


rule replication:
    """Every printed number beside ours. The UK election joins if its file is at hand."""
    input:
        targets_of([], "replication"),
        rules.join_replications.output,
