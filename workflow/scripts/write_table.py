"""The table of estimates and projections."""

from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.tables import footnotes, parameter_table, write_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    table = parameter_table(
        read_csv(snakemake.input.estimates), read_csv(snakemake.input.projections), settings["truth"], settings["label"]
    )
    write_table(snakemake.output.csv, snakemake.output.latex, table, footnotes(table), settings["label"])
