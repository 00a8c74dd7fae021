"""Andrews and Shi's statistic and its draws, for a chunk of θ and a chunk of replicates."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.functions import Quantities
from choicebounds.inference.andrews_shi import AndrewsShi
from choicebounds.inference.chunks import write_chunk
from choicebounds.jobs import read_cells, running, span
from choicebounds.models import build_model
from choicebounds.progress import tracked
from choicebounds.search.criteria import worth_testing
from choicebounds.search.extremes import Exploration
from choicebounds.solvers.routes import Solver
from choicebounds.storage import read_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, block, named = build_model(settings["model"]), settings["andrews_shi"], settings["hypotheses"]
    rows, replicates = span(snakemake.wildcards.rows), span(snakemake.wildcards.span)
    found = [
        worth_testing(Exploration(**read_arrays(path)), Quantities(model, settings["functions"]), settings["retested"])
        for path in snakemake.input.searches
    ]
    # The searches may have found fewer θ than were planned for.
    thetas = np.vstack([*named.values(), *found])[rows.start : rows.stop]
    cells = read_cells(snakemake.input.cells)
    test = AndrewsShi(model, cells, settings["seed"], replicates, block["statistic"], block["instruments"])
    values = np.array([test.values(theta, settings["share"]) for theta in tracked(thetas, "values of θ")])
    values = values.reshape(len(thetas), 1 + len(replicates))
    write_chunk(snakemake.output[0], thetas, replicates, Solver(), statistics=values[:, :1], draws=values[:, 1:])
