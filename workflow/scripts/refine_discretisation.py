"""The ends of the projections under one discretisation."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.choices.inference.identified_set import cell_order, extreme_values
from choicebounds.choices.models import build_model, open_solver
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.search.grids import grid_axes, product_of
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, box = build_model(settings["model"]), read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    method, points = snakemake.wildcards.method, int(snakemake.wildcards.points)
    resolution = settings["resolution"] | {"method": method, model.refined[0]: points}
    sets, _ = open_solver({**settings, "resolution": resolution}, settings["solver"])
    thetas = product_of(grid_axes(box, settings["set_grid"]))
    lower, upper = extreme_values(sets, cells, thetas, cell_order(model, cells), box.anchors[0]).T
    ends = {"lower": lower, "upper": upper, "grid_lower": box.lower, "grid_upper": box.upper}
    write_csv(
        snakemake.output[0], pd.DataFrame({"method": method, "points": points, "parameter": model.parameters, **ends})
    )
