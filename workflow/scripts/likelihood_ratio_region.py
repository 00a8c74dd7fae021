"""The likelihood ratio's verdicts, from the searches at all levels."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.inference.likelihood_ratio import LikelihoodRatio, decide
from choicebounds.inference.verdicts import Verdicts
from choicebounds.jobs import read_box, read_cells, running
from choicebounds.models import build_model
from choicebounds.reporting.results import hypotheses_table, region_table, write_csv
from choicebounds.search.projections import project
from choicebounds.storage import read_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, box, levels = build_model(settings["model"]), read_box(snakemake.input.box), settings["levels"]
    searches = [read_arrays(path) for path in snakemake.input.searches]
    region = Verdicts.join([decide(found["thetas"], found["statistics"], levels) for found in searches]).distinct()
    converged = np.array([found["converged"] for found in searches])
    write_csv(snakemake.output.region, region_table(model.parameters, region, levels), settings["label"])
    write_csv(
        snakemake.output.projections, project("likelihood_ratio", "optimisation", model, box, region, levels, converged)
    )

    test = LikelihoodRatio(model, read_cells(snakemake.input.cells), settings["seed"], settings["splits"])
    thetas = np.array(list(settings["hypotheses"].values()))
    named = decide(thetas, np.array([test.statistic(theta) for theta in thetas]), levels)
    write_csv(
        snakemake.output.hypotheses, hypotheses_table("likelihood_ratio", list(settings["hypotheses"]), named, levels)
    )
