"""The estimates of an entry game, with their errors."""

from typing import TYPE_CHECKING

from choicebounds.reporting.entry.results import estimate_rows
from choicebounds.reporting.results import read_csv, write_csv
from choicebounds.running.jobs import read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    write_csv(snakemake.output[0], estimate_rows(read_csv(snakemake.input.fits), read_chunks(snakemake.input.draws)))
