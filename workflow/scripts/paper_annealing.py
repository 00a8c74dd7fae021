"""A chunk of annealing chains."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.storage import read_arrays
from choicebounds.choices.inference.chunks import write_chunk
from choicebounds.choices.inference.paper import cell_distances, statistic
from choicebounds.choices.models import open_solver
from choicebounds.choices.search.grids import chain
from choicebounds.study.jobs import read_box, read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, box, grid = read_cells(snakemake.input.cells), read_box(snakemake.input.box), settings["grid"]
    starts = read_arrays(snakemake.input.grid)["thetas"]
    sets, solver = open_solver(settings, settings["solver"], snakemake.threads)
    distances: list[Floats] = []

    def energy(theta: Floats) -> float:
        """The statistic as a mean squared distance, so that a temperature means the same in any sample."""
        distances.append(cell_distances(sets, cells, theta, range(len(cells))))
        return float(statistic(cells, distances[-1]) / statistic(cells, np.ones(len(cells))))

    paths = [chain(energy, box, starts, grid, settings["search_seed"], k) for k in span(snakemake.wildcards.part)]
    write_chunk(snakemake.output[0], np.concatenate(paths), range(len(cells)), solver, distances=distances)
