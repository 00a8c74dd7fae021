"""Bounds on the share with each size of choice set."""

from typing import TYPE_CHECKING

from choicebounds.choices.models import build_model
from choicebounds.choices.models.choice_sets.base import ChoiceSetModel
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.search.set_sizes import size_bounds
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, box = (
        build_model(settings["model"]),
        read_cells(snakemake.input.cells, snakemake.wildcards.variation),
        read_box(snakemake.input.box),
    )
    assert isinstance(model, ChoiceSetModel)
    rows = size_bounds(model, cells, box, settings["calibration"], settings["top_level"])
    rows.insert(0, "subgroup", snakemake.wildcards.variation.removeprefix("subgroup_"))
    write_csv(snakemake.output[0], rows)
