"""Figures 1 to 5."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.choices.report.results import SHARE_COLUMN, of_share, read_csv
from choicebounds.choices.report.set_figures import pair_panels, set_figure, simplex_figure
from choicebounds.replication.simulations import TABLES
from choicebounds.report.style import marked_points, save_figure
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    panels = {}
    for designs, assumption in TABLES.values():
        for design in designs:
            estimates = read_csv(f"results/{design}/estimates.csv")
            points = marked_points(estimates[estimates["assumption"] == assumption], settings["truths"][design])
            region = read_csv(f"results/{design}/regions/identified_set.csv")
            boundary, share = read_csv(f"results/{design}/identified_set_boundary.csv"), region[SHARE_COLUMN].min()
            panels[design] = pair_panels(of_share(region, share), points, of_share(boundary, share))
    goods = [replace(panel, title=design.upper()) for design in TABLES[1][0] for panel in panels[design]]
    figures = {
        "figure1": simplex_figure("DGP1", read_csv("results/dgp1/prediction_set.csv")),
        "figure2": set_figure("", goods),
        "figure3": simplex_figure("DGP5", read_csv("results/dgp5/prediction_set.csv")),
        "figure4": set_figure("DGP6", panels["dgp6"]),
        "figure5": set_figure("DGP7", panels["dgp7"]),
    }
    for path in snakemake.output:
        save_figure(figures[Path(path).stem], path)
