"""Andrews and Shi's statistic and its draws, for a chunk of θ and a chunk of replicates."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.progress import tracked
from choicebounds.basics.storage import read_arrays
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.chunks import write_chunk
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.criteria import worth_testing
from choicebounds.choices.search.extremes import Exploration
from choicebounds.solvers.routes import Solver
from choicebounds.study.jobs import read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, block, named = build_model(settings["model"]), settings["andrews_shi"], settings["hypotheses"]
    rows, replicates = span(snakemake.wildcards.rows), span(snakemake.wildcards.span)
    quantities = Quantities(model, settings["functions"])
    found = [
        stored["thetas"]
        if settings["grid_step"]
        else worth_testing(Exploration(**stored), quantities, settings["retested"])
        for stored in map(read_arrays, snakemake.input.searches)
    ]
    # More or fewer θ may have been found than were planned for, so a chunk takes its share of them.
    thetas, slots = np.vstack([*named.values(), *found]), snakemake.params.slots
    rows = range(rows.start * len(thetas) // slots, rows.stop * len(thetas) // slots)
    cells = read_cells(snakemake.input.cells)
    test = AndrewsShi(model, cells, settings["seed"], replicates, block["statistic"], block["instruments"])
    # Only hypotheses report their critical values.
    drawn = [test.values(thetas[row], settings["share"], row < len(named)) for row in tracked(rows, "values of θ")]
    thetas, values = thetas[rows.start : rows.stop], np.reshape(drawn, (len(rows), 1 + len(replicates)))
    write_chunk(snakemake.output[0], thetas, replicates, Solver(), statistics=values[:, :1], draws=values[:, 1:])
