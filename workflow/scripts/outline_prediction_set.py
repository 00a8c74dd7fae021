"""Q at the true θ."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from choicebounds.choices.models import build_model, open_solver
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.search.polygon import outline
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, covariates = build_model(settings["model"]), read_cells(snakemake.input.cells).covariates
    truth, resolution = np.array(list(settings["truth"].values())), Resolution(**settings["resolution"])
    allowed = open_solver(settings, settings["solver"])[0](truth, covariates[0])
    points = {
        signal: model.choice_probabilities(truth, covariates, signal, resolution)[0]
        for signal in ("complete", "degenerate")
    }
    corners = outline(allowed)
    table = pd.DataFrame([*corners, *points.values()], columns=list(model.alternatives))
    table.insert(0, "point", ["corner"] * len(corners) + list(points), allow_duplicates=True)
    write_csv(snakemake.output.outline, table)
    bounds = {
        side: [sign * allowed.support(sign * unit) + 0.0 for unit in np.eye(3)]
        for side, sign in (("lower", -1), ("upper", 1))
    }
    write_csv(snakemake.output.bounds, pd.DataFrame({"alternative": model.alternatives, **bounds, **points}))
