"""A scenario's intervals, with a panel for each effect."""

import textwrap

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.reporting.counterfactuals import MEANINGS, POINTS, column_of, in_order
from choicebounds.reporting.results import SHARE_COLUMN, share_words
from choicebounds.reporting.style import BOX_LINE, STYLE, mark, marker_handle

COLOURS = ("0.6", "0.1", "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#0072B2", "#D55E00", "#882255")
NOT_EFFECTS = ("matched_share", "fictional_share", "distance", "outside")
# The panel in which each kind's point values stand.
WITH_POINTS = ("change", "observed")


def _draw_intervals(axes: Axes, rows: pd.DataFrame, names: list[str], sources: list[str]) -> None:
    finite = rows[["lower", "upper"]].replace(np.inf, np.nan).to_numpy(float)
    beyond = 1.3 * np.nanmax(finite, initial=0) or 1.0
    for row in rows.to_dict("records"):
        place = sources.index(row["source"])
        height = names.index(row["alternative"]) + 0.5 * ((place + 0.5) / len(sources) - 0.5)
        colour, endless = COLOURS[place % len(COLOURS)], np.isinf(row["upper"])
        ends = [row["lower"], beyond if endless else row["upper"]]
        axes.plot(ends, [height] * 2, color=colour, linewidth=2.5, marker="|", markersize=7, markevery=1 + endless)
        if endless:
            axes.plot(beyond, height, ">", color=colour)
            axes.annotate("∞", (beyond, height), (0, 6), textcoords="offset points", ha="center")
    if len(rows) and np.isinf(rows["upper"]).all():
        axes.set_xticks([0])


def interval_figure(title: str, kind: str, rows: pd.DataFrame) -> Figure:
    rows = in_order(kind, rows[~rows["measure"].isin(NOT_EFFECTS)])
    points, regions = rows[rows["test"].isin(POINTS)], rows[~rows["test"].isin(POINTS)]
    remarks = np.where(regions["thetas"] == 0, " (empty)", np.where(regions["inner_approximation"], " (inner)", ""))
    titles = [column_of(row) + share_words(row[SHARE_COLUMN]) for row in regions.to_dict("records")]
    regions = regions.assign(source=titles + remarks.astype(object))
    measures, names, sources = (list(dict.fromkeys(regions[key])) for key in ("measure", "alternative", "source"))
    with mpl.rc_context(STYLE):
        figure = Figure(
            figsize=(
                max(7, 3 * len(measures) + 0.6),
                2.3 + 0.42 * len(names) + 0.12 * max(len(sources) - 3, 0) * len(names),
            ),
            layout="constrained",
        )
        panels = figure.subplots(1, len(measures), squeeze=False, sharey=True)[0]
        handles = [
            Line2D([], [], color=COLOURS[place % len(COLOURS)], linewidth=2.5, label=source)
            for place, source in enumerate(sources)
        ]
        for axes, measure in zip(panels, measures, strict=True):
            _draw_intervals(axes, regions[regions["measure"] == measure], names, sources)
            for row in points.to_dict("records") if measure in WITH_POINTS else ():
                mark(axes, row["lower"], names.index(row["alternative"]), row["measure"].replace("true", "truth"))
            axes.axvline(0, zorder=0, **BOX_LINE)
            axes.set(title=measure, xlabel=textwrap.fill(MEANINGS[kind][measure], 36), ylim=(len(names) - 0.5, -0.5))
            axes.set_yticks(range(len(names)), names)
        for measure in dict.fromkeys(points["measure"]):
            label = None if measure == "true" else f"under {measure} information"
            handles.append(marker_handle(measure.replace("true", "truth"), label))
        figure.legend(
            handles=handles, loc="outside lower center", ncols=2 if regions[SHARE_COLUMN].any() else 3, frameon=False
        )
        figure.suptitle(textwrap.fill(title, 100))
    return figure
