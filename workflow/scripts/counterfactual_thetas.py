"""A scenario's cases, and its θ from one region."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.counterfactuals.scenarios import open_scenario
from choicebounds.choices.counterfactuals.selection import choose_thetas, closed_forms
from choicebounds.choices.data.changes import cases_of
from choicebounds.choices.data.origin import load_sample
from choicebounds.choices.report.results import accepted_thetas
from choicebounds.choices.search.projections import NEAR_EDGE
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    sample = load_sample(settings["origin"])
    cases = cases_of(sample, settings["origin"]["layout"], settings["scenario"])
    scenario = open_scenario(settings, sample.cells, cases)
    if settings["hypotheses"]:
        region = np.array(list(settings["hypotheses"].values()))
    else:
        level = settings["scenario"]["level"]
        region = accepted_thetas(snakemake.input.region[0], scenario.model.parameters, level, scenario.share)
    thetas = choose_thetas(scenario, region, settings["slots"], settings["seed"])
    write_arrays(snakemake.output.cases, **vars(cases))
    write_arrays(
        snakemake.output.thetas,
        thetas=thetas,
        closed_forms=closed_forms(scenario, region, thetas, settings["seed"]),
        size=len(region),
        ranges=[region.min(axis=0, initial=np.inf), region.max(axis=0, initial=-np.inf)],
        on_edge=read_box(snakemake.input.box).on_edge(region, NEAR_EDGE).any(),
    )
