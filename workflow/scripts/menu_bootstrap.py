"""A chunk of replicates for the tests on menus."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays, write_arrays
from choicebounds.menus.inference.outcomes import menu_draws
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.study.jobs import running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    data = MenuChoices.from_arrays(read_arrays(snakemake.input.data))
    orders = allowed_orders(**settings["restrictions"])
    write_arrays(snakemake.output[0], **menu_draws(data, orders, settings["seed"], span(snakemake.wildcards.span)))
