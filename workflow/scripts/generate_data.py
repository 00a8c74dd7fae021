"""One synthetic file."""

from typing import TYPE_CHECKING

from choicebounds.choices.data.synthetic import synthetic_tables, write_stata
from choicebounds.data.locate import SYNTHETIC
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    of_claims = snakemake.wildcards.file == SYNTHETIC["synthetic:claims"]
    write_stata(snakemake.output[0], synthetic_tables(settings["synthesis"])[of_claims])
