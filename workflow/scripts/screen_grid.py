"""The points of the grid over risk aversion that need a bootstrap."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.models import build_model
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.search.screening import hopeful_points
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, box = build_model(settings["model"]), read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    assert isinstance(model, DeductibleModel)
    write_arrays(
        snakemake.output[0], thetas=hopeful_points(model, cells, box, settings["grid_step"], settings["share"])
    )
