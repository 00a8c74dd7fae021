"""One test's intervals, for a subgroup or another smallest choice set."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.results import by_share, region_table, write_csv
from choicebounds.choices.search.calibrated import calibrated_intervals, calibration_test
from choicebounds.choices.search.projections import project
from choicebounds.choices.search.signs import mark_signs
from choicebounds.choices.search.variations import searched_region
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    size, test = snakemake.wildcards.variation.removeprefix("smallest_set_"), snakemake.wildcards.method
    model = build_model(settings["model"] | ({"smallest_set": int(size)} if size.isdecimal() else {}))
    quantities, levels = Quantities(model, settings["functions"]), settings["levels"]
    cells, box = read_cells(snakemake.input.cells, snakemake.wildcards.variation), read_box(snakemake.input.box)
    block, projections, regions = settings["search"] | {"replicates": settings["replicates"]}, {}, {}
    for share in settings["informed_share"]:
        if test == "calibrated_projection":
            calibration, names = Calibration(calibration_test(model, cells, block), box, share), settings[test]["of"]
            found = [calibrated_intervals(calibration, quantities, block, level, names) for level in levels]
            projections[share], regions[share] = pd.concat(found), pd.DataFrame()
        else:
            region, converged = searched_region(quantities, cells, box, block, levels, share)
            projections[share] = project(test, "optimisation", quantities, box, region, levels, converged)
            regions[share] = region_table(model.parameters, region, levels)
    write_csv(snakemake.output.projections, mark_signs(by_share(projections), model, box))
    write_csv(snakemake.output.region, by_share(regions))
