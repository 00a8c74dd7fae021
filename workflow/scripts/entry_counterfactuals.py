"""Equilibrium entry in each scenario."""

from dataclasses import replace
from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.entry.counterfactuals import BASELINE, World
from choicebounds.entry.data import changed_covariates, load_markets
from choicebounds.entry.estimation.estimator import COSTLY, Estimator
from choicebounds.entry.report.results import counterfactual_rows
from choicebounds.study.jobs import read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    estimator, sample = Estimator.of(settings["game"]), load_markets(settings["origin"])
    payoffs, response = estimator.payoffs, estimator.response
    worlds = {BASELINE: World(payoffs.design(sample.markets.covariates), response)}
    for name, scenario in settings["counterfactuals"].items():
        design, cost = (
            payoffs.design(changed_covariates(sample, settings["origin"]["layout"], scenario)),
            scenario["information_cost"],
        )
        worlds[name] = World(design, response if cost is None else replace(response, cost=cost))
    theta = read_csv(snakemake.input.fits).query(f"assumption == '{COSTLY}'")["estimate"].to_numpy()
    write_csv(
        snakemake.output[0],
        counterfactual_rows(worlds, payoffs.firms, theta, read_chunks(snakemake.input.draws)[COSTLY]),
    )
