"""How inner and outer projections close in."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.choices.models import build_model
from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.choices.report.set_figures import refinement_figure
from choicebounds.report.style import save_figure, titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    table = pd.concat([read_csv(path) for path in snakemake.input])
    write_csv(snakemake.output.table, table)
    unit = {"points": "points for each coordinate", "types": "bins of the type"}[
        build_model(settings["model"]).refined[0]
    ]
    title = titled(snakemake.wildcards.study, settings["label"], "refining the discretisation")
    figure = refinement_figure(title, table, unit, settings["truth"])
    for path in (snakemake.output.pdf, snakemake.output.png):
        save_figure(figure, path)
