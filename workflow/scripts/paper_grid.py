"""The product grid, or the starts for annealing."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.search.grids import halton_starts, product_grid
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    box, grid = read_box(snakemake.input.box), settings["grid"]
    if grid["method"] == "product":
        thetas = product_grid(box, grid, settings["grid_size"])
    else:
        thetas = halton_starts(box, grid["starts"], settings["search_seed"])
    write_arrays(snakemake.output.grid, thetas=thetas)
