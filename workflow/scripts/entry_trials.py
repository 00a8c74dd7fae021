"""The fits to a chunk of simulated samples of markets."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.entry.replication.experiments import trials
from choicebounds.study.jobs import running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    write_arrays(
        snakemake.output[0], **trials(snakemake.wildcards.experiment, settings["seed"], span(snakemake.wildcards.span))
    )
