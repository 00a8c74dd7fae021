"""The estimates of an entry game, with their errors."""

from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.entry.report.results import estimate_rows
from choicebounds.study.jobs import read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    write_csv(snakemake.output[0], estimate_rows(read_csv(snakemake.input.fits), read_chunks(snakemake.input.draws)))
