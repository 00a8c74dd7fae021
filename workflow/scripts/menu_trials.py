"""The verdicts on a chunk of simulated samples of menus."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.menus.monte_carlo import trials
from choicebounds.study.jobs import running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    found = trials(snakemake.wildcards.path, settings["seed"], settings["replicates"], span(snakemake.wildcards.span))
    write_arrays(snakemake.output[0], rejected=found)
