"""Choices by cube, and the rank-order check."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_json
from choicebounds.choices.inference.instruments import quantile_cubes
from choicebounds.choices.inference.rank_order import rank_order_check
from choicebounds.choices.models import build_model
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.report.choice_sets import choice_table, rank_order_table
from choicebounds.choices.report.summary import section
from choicebounds.choices.report.tables import write_table
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, output = build_model(settings["model"]), read_cells(snakemake.input[0]), snakemake.output
    assert isinstance(model, DeductibleModel)
    write_table(output.csv, output.latex, *choice_table(model, cells, *quantile_cubes(cells, model)), settings["label"])
    table, notes = rank_order_table(rank_order_check(model, cells))
    write_table(output.rank_csv, output.rank_latex, table, notes, settings["label"])
    write_json(output.section, section("rank_order", "The rank-order check:", table, notes))
