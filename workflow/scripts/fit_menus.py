"""The nearest representations, and what proves them."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.report.results import write_csv
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.menus.report.results import fitted_tables
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    data = MenuChoices.from_arrays(read_arrays(snakemake.input.data))
    orders = allowed_orders(**settings["restrictions"])
    for name, table in fitted_tables(data, orders, settings["names"], settings["exact"]).items():
        write_csv(snakemake.output[name], table)
