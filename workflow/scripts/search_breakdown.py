"""The greatest informed shares that one test allows."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.models import build_model
from choicebounds.choices.search.breakdown import Reach
from choicebounds.choices.search.criteria import Criterion
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells = build_model(settings["model"]), read_cells(snakemake.input.cells)
    criterion = Criterion.of(model, cells, settings["search"], settings["top_level"])
    reach = Reach(model, read_box(snakemake.input.box), read_box(snakemake.input.wide_box))
    accepted, converged = criterion.breakdowns(reach)
    write_arrays(snakemake.output[0], accepted=accepted, converged=converged)
