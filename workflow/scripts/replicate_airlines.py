"""Jeong's Tables 3 to 7 beside ours."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.reporting.entry.replication import AIRLINE_NOTES, airline_numbers, beside_printed
from choicebounds.reporting.entry.tables import read_results
from choicebounds.reporting.results import read_text_table
from choicebounds.reporting.tables import write_table
from choicebounds.running.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    numbers = airline_numbers(read_results(Path(snakemake.input.results[0]).parent))
    table = beside_printed("AIRLINES", read_text_table(snakemake.input.printed), numbers)
    write_table(snakemake.output.csv, snakemake.output.latex, table, AIRLINE_NOTES, None)
