"""The identified set's boundary, between the points of its grid."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.choices.inference.identified_set import cell_order, cell_test
from choicebounds.choices.models import build_model, open_solver
from choicebounds.choices.report.results import by_share, of_share, read_csv, write_csv
from choicebounds.choices.search.boundary import Feasibility, trace_boundary
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells = build_model(settings["model"]), read_cells(snakemake.input.cells)
    region, chosen, traced = read_csv(snakemake.input.region, names=()), cell_order(model, cells).tolist(), {}
    axes = [np.unique(region[name]) for name in model.parameters]
    for share in settings["informed_share"]:
        test = Feasibility(cell_test(open_solver({**settings, "share": share}, settings["solver"])[0], cells), chosen)
        traced[share] = trace_boundary(model.parameters, axes, of_share(region, share)["accepted"].to_numpy(bool), test)
    write_csv(snakemake.output[0], by_share(traced), settings["label"])
