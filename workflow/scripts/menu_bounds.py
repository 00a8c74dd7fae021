"""A chunk of the bounds on preferences, predictions and welfare."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays, write_arrays
from choicebounds.menus.counterfactuals import questions, share_bounds
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.study.jobs import running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    data = MenuChoices.from_arrays(read_arrays(snakemake.input.data))
    orders = allowed_orders(**settings["restrictions"])
    every, level = questions(data.size, list(data.slices), settings["predicted"]), settings["top_level"]
    hull, asked = Hull(data, orders), [every[place] for place in span(snakemake.wildcards.span)]
    bounds = share_bounds(hull, asked, None)
    confidence = share_bounds(hull, asked, level) if level else np.full(bounds.shape, np.nan)
    write_arrays(snakemake.output[0], ends=np.hstack([bounds, confidence]))
