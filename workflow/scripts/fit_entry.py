"""The point estimates of an entry game, and what follows from them alone."""

from typing import TYPE_CHECKING

from choicebounds.choices.report.results import write_csv
from choicebounds.entry.data import load_markets
from choicebounds.entry.estimation.estimator import Estimator
from choicebounds.entry.report.results import fitted_tables
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    estimator, sample = Estimator.of(settings["game"]), load_markets(settings["origin"])
    for name, table in fitted_tables(estimator, sample, settings["origin"]["layout"]["units"]).items():
        write_csv(snakemake.output[name], table)
