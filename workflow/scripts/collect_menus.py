"""The verdicts and the bounds of a study of menus."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.report.results import write_csv
from choicebounds.menus.counterfactuals import questions
from choicebounds.menus.inference.outcomes import menu_outcomes
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.menus.report.results import bound_rows, exact_hypothesis_rows, hypothesis_rows
from choicebounds.study.jobs import read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    data = MenuChoices.from_arrays(read_arrays(snakemake.input.data))
    orders = allowed_orders(**settings["restrictions"])
    if settings["exact"]:
        write_csv(snakemake.output.hypotheses, exact_hypothesis_rows(data, orders))
    else:
        draws, levels = read_chunks(snakemake.input.draws), settings["levels"]
        write_csv(snakemake.output.hypotheses, hypothesis_rows(menu_outcomes(data, orders, draws, levels), levels))
    asked = questions(data.size, list(data.slices), settings["predicted"])
    ends = read_chunks(snakemake.input.bounds)["ends"]
    write_csv(snakemake.output.bounds, bound_rows(asked, settings["names"], ends, settings["top_level"]))
