"""One table of the sample."""

from typing import TYPE_CHECKING

from choicebounds.choices.data.origin import load_sample
from choicebounds.choices.report.descriptives import DESCRIPTIVES
from choicebounds.choices.report.tables import write_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    table, notes = DESCRIPTIVES[snakemake.wildcards.table](load_sample(settings["origin"]), settings)
    write_table(snakemake.output.csv, snakemake.output.latex, table, notes, settings["label"])
