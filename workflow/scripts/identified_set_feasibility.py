"""Feasibility for a chunk of θ and a chunk of cells."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays, write_arrays
from choicebounds.choices.inference.identified_set import FEASIBLE, cell_order, failing_cells
from choicebounds.choices.models import build_model, open_solver
from choicebounds.choices.search.grids import grid_axes, product_of
from choicebounds.study.jobs import read_box, read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, box = read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    thetas = product_of(grid_axes(box, settings["set_grid"]))[span(snakemake.wildcards.part)]
    chosen = cell_order(build_model(settings["model"]), cells)[span(snakemake.wildcards.span)].tolist()
    sets, solver = open_solver(settings, settings["solver"])
    failures = np.full(len(thetas), FEASIBLE)
    for earlier in map(read_arrays, snakemake.input.earlier):
        failures, solver.programs, solver.fallbacks = earlier["failures"], earlier["programs"], earlier["fallbacks"]
    left = failures == FEASIBLE
    failures[left] = failing_cells(sets, cells, thetas[left], chosen)
    write_arrays(
        snakemake.output[0], thetas=thetas, failures=failures, programs=solver.programs, fallbacks=solver.fallbacks
    )
