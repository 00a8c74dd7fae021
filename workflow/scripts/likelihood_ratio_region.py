"""The likelihood ratio's verdicts, from the searches at all levels."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, decide
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models import build_model
from choicebounds.choices.report.regions import Findings, write_findings
from choicebounds.study.jobs import at_share, read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, levels, findings = build_model(settings["model"]), settings["levels"], {}
    test = LikelihoodRatio(model, read_cells(snakemake.input.cells), settings["seed"], settings["splits"])
    thetas = np.array(list(settings["hypotheses"].values()))
    for share in settings["informed_share"]:
        searches = [read_arrays(path) for path in at_share(snakemake.input.searches, share)]
        findings[share] = Findings(
            Verdicts.join([decide(found["thetas"], found["statistics"], levels) for found in searches]).distinct(),
            decide(thetas, np.array([test.statistic(theta, share) for theta in thetas]), levels),
            np.array([found["converged"] for found in searches]),
        )
    box = read_box(snakemake.input.box)
    write_findings(snakemake.output, "likelihood_ratio", "optimisation", findings, box, settings)
