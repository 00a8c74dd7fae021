"""What the `paper` test needs of one Monte Carlo design at one θ."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.replication.monte_carlo.designs import Design
from choicebounds.replication.monte_carlo.stored_sets import solve_sets
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    design = Design.survey(read_cells(snakemake.input.cells[0])) if snakemake.input.cells else Design.thick()
    stored = solve_sets(design, float(snakemake.wildcards.multiple), float(snakemake.wildcards.share))
    write_arrays(snakemake.output[0], stored=stored)
