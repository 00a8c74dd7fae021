"""Tables 3 to 8 beside ours."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.tables import write_table
from choicebounds.replication.election import NOTES, election_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    table = election_table(read_csv(snakemake.input.printed), Path(snakemake.input.results[0]).parent)
    write_table(snakemake.output.csv, snakemake.output.latex, table, NOTES, None)
