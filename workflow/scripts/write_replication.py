"""Printed numbers beside ours."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_text
from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.choices.report.tables import as_latex, as_text
from choicebounds.replication.simulations import NOTES, Outcome, replication_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings):
    outcomes = {folder.name: Outcome.read(folder) for folder in {Path(path).parent for path in snakemake.input.results}}
    table = replication_table(read_csv(snakemake.input.printed), outcomes)
    write_csv(snakemake.output.csv, table)
    write_text(snakemake.output.latex, as_latex(table, NOTES))
    where = f"This table is {snakemake.output.csv}. docs/simulations.md discusses each difference."
    write_text(snakemake.output.summary, "\n".join(["Replication", as_text(table), "", where, ""]))
