"""Distances for a chunk of θ and a chunk of cells."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.progress import tracked
from choicebounds.basics.storage import read_arrays
from choicebounds.choices.inference.chunks import write_chunk
from choicebounds.choices.inference.paper import cell_distances
from choicebounds.choices.models import open_solver
from choicebounds.study.jobs import read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, chosen = read_cells(snakemake.input.cells), span(snakemake.wildcards.span)
    if snakemake.input.grid:
        # The ends may be attained by fewer θ than were planned for.
        rows = span(snakemake.wildcards.part)
        thetas = read_arrays(snakemake.input.grid[0])["thetas"][rows.start : rows.stop]
    else:
        thetas = np.array(list(settings["hypotheses"].values()))
    sets, solver = open_solver(settings, settings["solver"], snakemake.threads)
    distances = [cell_distances(sets, cells, theta, chosen) for theta in tracked(thetas, "values of θ")]
    write_chunk(snakemake.output[0], thetas, chosen, solver, distances=distances)
