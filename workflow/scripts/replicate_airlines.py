"""Jeong's Tables 3 to 7 beside ours."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_text_table
from choicebounds.choices.report.tables import write_table
from choicebounds.entry.replication.printed import AIRLINE_NOTES, airline_numbers, beside_printed
from choicebounds.entry.report.tables import read_results
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    numbers = airline_numbers(read_results(Path(snakemake.input.results[0]).parent))
    table = beside_printed("AIRLINES", read_text_table(snakemake.input.printed), numbers)
    write_table(snakemake.output.csv, snakemake.output.latex, table, AIRLINE_NOTES, None)
