"""The point estimates, with those of the config's functions."""

from dataclasses import replace
from typing import TYPE_CHECKING

from choicebounds.basics.likelihood import Fit
from choicebounds.basics.storage import read_json
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.results import estimates_table, write_csv
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    quantities, stored = (
        Quantities(build_model(settings["model"]), settings["functions"]),
        read_json(snakemake.input[0]),
    )
    fits = [replace(fit, estimates=fit.estimates | quantities.estimates(fit)) for fit in map(Fit.from_record, stored)]
    write_csv(snakemake.output[0], estimates_table(fits, settings["exact"]), settings["label"])
