"""A chunk of replicates of the entry game."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.entry.data import load_markets
from choicebounds.entry.estimation.estimator import Estimator
from choicebounds.study.jobs import running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    estimator, sample = Estimator.of(settings["game"]), load_markets(settings["origin"])
    write_arrays(
        snakemake.output[0], **estimator.bootstrap(sample.markets, settings["seed"], span(snakemake.wildcards.span))
    )
