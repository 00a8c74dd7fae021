"""Bootstrap statistics for a chunk of θ and a chunk of replicates."""

from typing import TYPE_CHECKING

from choicebounds.basics.progress import tracked
from choicebounds.choices.inference.bootstrap import Bootstrap
from choicebounds.choices.inference.chunks import join_chunks, write_chunk
from choicebounds.choices.models import open_solver
from choicebounds.study.jobs import read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, replicates = read_cells(snakemake.input.cells), span(snakemake.wildcards.span)
    sample = join_chunks(snakemake.input.distances, len(cells))
    bootstrap = Bootstrap(cells, settings["seed"], replicates, settings["paper"]["moment_selection"])
    sets, solver = open_solver(settings, settings["solver"], snakemake.threads)
    results = [
        bootstrap.draws(sets, theta, distances, solve_all=snakemake.wildcards.part == "hypotheses")
        for theta, distances in zip(tracked(sample["thetas"], "values of θ"), sample["distances"], strict=True)
    ]
    write_chunk(
        snakemake.output[0],
        sample["thetas"],
        replicates,
        solver,
        draws=[result.values for result in results],
        exact=[result.exact for result in results],
        witnesses=[result.witnesses for result in results],
    )
