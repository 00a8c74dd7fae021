"""Figures of choices from varying menus."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from choicebounds.menus.report.tables import Results, bound_records, share_name
from choicebounds.report.style import BOX_LINE, STYLE, panel_figure, series_style

THICK, THIN = 4.0, 0.9


def _bars(axes: Axes, rows: Sequence[Mapping[Hashable, Any]], shift: float = 0.0, series: int = 0) -> None:
    style = series_style(series)
    for height, row in zip(np.arange(len(rows)) + shift, rows, strict=True):
        axes.plot([row["confidence_lower"], row["confidence_upper"]], [height] * 2, color=style["color"], lw=THIN)
        axes.plot([row["lower"], row["upper"]], [height] * 2, lw=THICK, solid_capstyle="butt", markersize=5, **style)
    axes.set_yticks(range(len(rows)), map(share_name, rows))
    axes.set(xlim=(-0.03, 1.03), ylim=(len(rows) - 0.4, -0.6), xlabel="share of people")


def _bar_handles(results: Results) -> list[Line2D]:
    level, represented = results["bounds"]["level"].iloc[0], results["representation"]["represented"].iloc[0]
    where = "as observed" if represented else "of the nearest representation"
    handles = [Line2D([], [], color="0.3", lw=THICK, label=f"bounds at the shares {where}")]
    return (
        handles if pd.isna(level) else [*handles, Line2D([], [], color="0.3", lw=THIN, label=f"confidence {level:g}")]
    )


def _headline(results: Results) -> list[dict[Hashable, Any]]:
    return [*bound_records(results, "ranks_first"), bound_records(results, "misses_best")[0]]


def preference_figure(title: str, results: Results) -> Figure:
    rows = [*bound_records(results, "prefers"), *_headline(results)]
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6.5, 0.22 * len(rows) + 1.4), layout="constrained")
        _bars(figure.subplots(), rows)
        figure.legend(handles=_bar_handles(results), loc="outside lower center", ncols=2, frameon=False)
        figure.suptitle(title)
    return figure


def _with_sizes(results: Results) -> pd.DataFrame:
    table = results["probabilities"]
    return table.assign(size=table.groupby("menu")["share"].transform("size"))


def _size_axis(axes: Axes, largest: int) -> None:
    sizes = np.arange(2, largest + 1)
    axes.plot(sizes, 1 / sizes, label="equal shares", **BOX_LINE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="alternatives in the menu", xlim=(1.6, largest + 0.4))


def share_figure(title: str, results: Results) -> Figure:
    """Each alternative's share in each menu. A line joins two menus that differ by one, where the share rises."""
    table = _with_sizes(results)
    sizes, groups = dict(zip(table["menu"], table["size"], strict=True)), table.groupby("alternative", sort=False)
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(title, len(groups), (2.5, 2.1), sharey=True)
        for axes, (name, own) in zip(panels, groups, strict=True):
            for row in results["regularity"][results["regularity"]["alternative"] == name].to_dict("records"):
                if (ends := [sizes[row["menu"]], sizes[row["larger_menu"]]])[1] == ends[0] + 1:
                    axes.plot(ends, [row["share"], row["larger_share"]], color="#D55E00", lw=1)
            axes.plot(own["size"], own["share"], "o", color="#0072B2", markersize=3)
            _size_axis(axes, table["size"].max())
            axes.set(title=str(name), ylim=(-0.04, 1.04))
        figure.supylabel("share who choose it", fontsize="medium")
        handles = [Line2D([], [], color="#D55E00", label="a rise"), Line2D([], [], label="equal shares", **BOX_LINE)]
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure


def frames_figure(title: str, frames: Mapping[str, Results]) -> Figure:
    """Studies of the same alternatives, of which the first is the default."""
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(9, 4.4), layout="constrained")
        by_size, bounds = figure.subplots(1, 2, width_ratios=[2, 3])
        for series, (name, results) in enumerate(frames.items()):
            table, shift = _with_sizes(results), series - (len(frames) - 1) / 2
            default = table[table["alternative"] == table["alternative"].iloc[0]].groupby("size")["count"].sum()
            totals = table.groupby("size")["count"].sum()
            errors = 1.96 * np.sqrt((shares := default / totals) * (1 - shares) / totals)
            by_size.errorbar(totals.index + 0.08 * shift, shares, errors, label=name, lw=1, **series_style(series))
            _bars(bounds, _headline(results), 0.26 * shift, series)
        _size_axis(by_size, table["size"].max())
        by_size.set(ylabel="share who choose the default, ± 1.96 errors", ylim=(0, None))
        handles = [*by_size.get_legend_handles_labels()[0], *_bar_handles(results)]
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(title)
    return figure
