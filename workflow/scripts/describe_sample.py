"""One table of the sample."""

from typing import TYPE_CHECKING

from choicebounds.data.origin import load_sample
from choicebounds.reporting.descriptives import DESCRIPTIVES
from choicebounds.reporting.tables import write_table
from choicebounds.running.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    table, notes = DESCRIPTIVES[snakemake.wildcards.table](load_sample(settings["origin"]), settings)
    write_table(snakemake.output.csv, snakemake.output.latex, table, notes, settings["label"])
