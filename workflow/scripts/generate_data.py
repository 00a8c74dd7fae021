"""The synthetic election's file."""

from typing import TYPE_CHECKING

from choicebounds.data.synthetic_election import synthetic_election, write_stata
from choicebounds.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    write_stata(snakemake.output[0], synthetic_election(settings["synthesis"]))
