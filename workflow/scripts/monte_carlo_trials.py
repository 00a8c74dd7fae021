"""Every test's verdicts on a chunk of Monte Carlo samples."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays, write_arrays
from choicebounds.replication.monte_carlo.designs import Design
from choicebounds.replication.monte_carlo.trials import Trials
from choicebounds.study.jobs import read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    design = Design.survey(read_cells(snakemake.input.cells[0])) if snakemake.input.cells else Design.thick()
    stored = [read_arrays(path)["stored"] for path in snakemake.input.sets]
    trials = Trials(design, snakemake.wildcards.population, stored, settings["replicates"], settings["splits"])
    write_arrays(snakemake.output[0], rejected=trials.run(settings["seed"], span(snakemake.wildcards.span)))
