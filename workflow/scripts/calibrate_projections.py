"""The calibrated projections at one level and informed share."""

from typing import TYPE_CHECKING

from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.results import by_share, write_csv
from choicebounds.choices.search.calibrated import calibrated_intervals, calibration_test
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, block, share = build_model(settings["model"]), settings["calibration"], settings["share"]
    test = calibration_test(model, read_cells(snakemake.input.cells), block)
    calibration, quantities = (
        Calibration(test, read_box(snakemake.input.box), share),
        Quantities(model, settings["functions"]),
    )
    level, names = float(snakemake.wildcards.level), settings["calibrated_projection"]["of"]
    write_csv(
        snakemake.output[0], by_share({share: calibrated_intervals(calibration, quantities, block, level, names)})
    )
