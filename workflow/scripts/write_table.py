"""The table of estimates and projections."""

from typing import TYPE_CHECKING

from choicebounds.jobs import running
from choicebounds.reporting.results import read_csv, write_csv
from choicebounds.reporting.tables import as_latex, parameter_table
from choicebounds.storage import write_text

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    table = parameter_table(
        read_csv(snakemake.input.estimates), read_csv(snakemake.input.projections), settings["truth"]
    )
    write_csv(snakemake.output.csv, table)
    write_text(snakemake.output.latex, as_latex(table))
