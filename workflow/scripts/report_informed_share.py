"""The breakdown points, their figure and their meaning in words."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from choicebounds.basics.storage import read_arrays, write_json
from choicebounds.choices.models import build_model
from choicebounds.choices.report.informed_share import plain_words, share_figure
from choicebounds.choices.report.results import accepted_thetas, read_csv, write_csv
from choicebounds.choices.report.summary import bullets
from choicebounds.choices.search.breakdown import Reach, breakdown_table, placed_by_grid
from choicebounds.report.style import save_figure, titled
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, level = build_model(settings["model"]), settings["top_level"]
    reach = Reach(model, read_box(snakemake.input.box), read_box(snakemake.input.wide_box))
    projections, shares, tables = read_csv(snakemake.input.projections), settings["informed_share"], []
    searches = dict(zip(settings["searched"], map(read_arrays, snakemake.input.searches), strict=True))
    for test, region in zip(settings["region_tests"], snakemake.input.regions, strict=True):
        rows = [
            np.insert(accepted_thetas(region, model.parameters, level, share), 0, share, axis=1) for share in shares
        ]
        if test in searches:
            table = breakdown_table(reach, np.vstack([*rows, searches[test]["accepted"]]), None)
            table["converged"] = searches[test]["converged"]
        else:
            own = projections[(projections["test"] == test) & ~(projections["level"] < level)]
            table = breakdown_table(reach, np.vstack(rows), shares)
            table["converged"] = placed_by_grid(table, own)
        tables.append(table.assign(test=test, level=np.nan if test == "identified_set" else level))
    breakdowns = pd.concat(tables)
    write_csv(snakemake.output.breakdown, breakdowns, settings["label"])
    heading, sentences = plain_words(breakdowns)
    text = f"{heading}\n{bullets(sentences)}\n"
    write_json(snakemake.output.summary, {"name": "breakdown", "text": text, "remarks": sentences})
    title = titled(snakemake.wildcards.study, settings["label"], "intervals by the informed share")
    figure = share_figure(title, projections, breakdowns)
    for path in (snakemake.output.png, snakemake.output.pdf):
        save_figure(figure, path)
