"""A scenario's bounds for a chunk of θ and a chunk of cases."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.progress import tracked
from choicebounds.basics.storage import read_arrays
from choicebounds.choices.cells import Cases
from choicebounds.choices.counterfactuals.scenarios import open_scenario
from choicebounds.choices.inference.chunks import write_chunk
from choicebounds.study.jobs import read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    scenario = open_scenario(settings, read_cells(snakemake.input.cells), Cases(**read_arrays(snakemake.input.cases)))
    rows, chosen = span(snakemake.wildcards.rows), span(snakemake.wildcards.span)
    # A region may hold fewer θ than were planned for.
    stored = read_arrays(snakemake.input.thetas)
    thetas = stored["thetas"][rows.start : rows.stop]
    skipped = stored.get("skipped", np.zeros(len(stored["thetas"])))[rows.start : rows.stop]
    bounds = np.array(
        [
            scenario.one_sided(theta, chosen, sign)
            for theta, sign in zip(tracked(thetas, "values of θ"), skipped, strict=True)
        ]
    )
    shape = len(thetas), len(chosen), len(scenario.measures), 2
    write_chunk(snakemake.output[0], thetas, chosen, scenario.solver, bounds=bounds.reshape(shape))
