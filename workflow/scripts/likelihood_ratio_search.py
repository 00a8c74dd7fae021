"""The likelihood-ratio region at one level."""

from typing import TYPE_CHECKING

from choicebounds.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.jobs import read_box, read_cells, running
from choicebounds.models import build_model
from choicebounds.randomness import keyed_generator
from choicebounds.search.extremes import explore
from choicebounds.storage import write_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, box, level = (build_model(settings["model"]), read_box(snakemake.input.box), snakemake.wildcards.level)
    test = LikelihoodRatio(model, read_cells(snakemake.input.cells), settings["seed"], settings["splits"])
    generator = keyed_generator(settings["seed"], f"region {level}")
    found = explore(
        test.statistic,
        critical_value(float(level)),
        box,
        model.quantities,
        generator,
        settings["budget"] or float("inf"),
        test.gradient,
        model.scales,
    )
    write_arrays(snakemake.output[0], **vars(found))
