"""A confidence region, seen two parameters at a time, like Figure 6 of Gualdani and Sinha."""

import itertools
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.basics.box import Box
from choicebounds.reporting.results import accepted_column
from choicebounds.reporting.style import BOX_LINE, STYLE, Points, mark, marker_handle


def _shades(levels: Sequence[float]) -> list[tuple[float, str]]:
    """Each level's grey, the widest region first so that the others are drawn over it."""
    return list(zip(levels, map(str, np.linspace(0.1, 0.72, len(levels))), strict=True))[::-1]


def _draw_line(axes: Axes, name: str, region: pd.DataFrame, levels: Sequence[float], box: Box) -> None:
    """With one parameter, show its p-value, and each region at the height where it is cut."""
    region = region.sort_values(name)
    axes.plot(region[name], region["p_value"], color="#0072B2", linewidth=1)
    for level, shade in _shades(levels):
        inside = region.loc[region[accepted_column(level)], name]
        axes.plot(inside, np.full(len(inside), 1 - level), "o", color=shade, markersize=3.5)
    for end in (box.lower[0], box.upper[0]):
        axes.axvline(end, **BOX_LINE)
    axes.set(xlabel=name, ylabel="p-value", ylim=(-0.06, 1.04))


def _draw_pair(axes: Axes, pair: list[int], region: pd.DataFrame, levels: Sequence[float], box: Box) -> None:
    tested = len(region.iloc[:, pair].drop_duplicates())
    size = float(np.clip(55 / np.sqrt(tested), 2.6, 7.0))
    for order, (level, shade) in enumerate(_shades(levels)):
        inside = region.loc[region[accepted_column(level)]].iloc[:, pair].drop_duplicates().to_numpy()
        # Smaller dots on top leave the wider region visible where points coincide.
        axes.plot(
            *inside.T, "o", color=shade, markersize=size * 0.75**order, markeredgewidth=0, rasterized=tested > 1000
        )
    (left, bottom), (right, top) = box.lower[pair], box.upper[pair]
    # An artist leaves the limits to the region, which may be far smaller than the box.
    axes.add_artist(Line2D([left, right, right, left, left], [bottom, bottom, top, top, bottom], zorder=0, **BOX_LINE))
    if not region[accepted_column(levels[-1])].any():
        axes.update_datalim([(left, bottom), (right, top)])
    axes.margins(0.08)
    axes.locator_params(nbins=4)


def _legend(region: pd.DataFrame, levels: Sequence[float], assumptions: Sequence[str]) -> list[Line2D]:
    handles = []
    for level, shade in _shades(levels):
        label = f"{100 * level:g}% region" + ("" if region[accepted_column(level)].any() else " (empty)")
        handles.append(Line2D([], [], marker="o", linestyle="", color=shade, label=label))
    return [*handles, *map(marker_handle, assumptions), Line2D([], [], label="edge of the search box", **BOX_LINE)]


def region_figure(
    title: str, parameters: Sequence[str], region: pd.DataFrame, points: Points, levels: Sequence[float], box: Box
) -> Figure:
    """Each dot is a θ that was tested and not rejected. `region` has the parameters as its first columns."""
    side = max(1, len(parameters) - 1)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6, 4.2) if side == 1 else (2.1 * side + 0.6, 2.1 * side + 0.7), layout="constrained")
        grid = figure.subplots(side, side, squeeze=False, sharex="col", sharey="row")
        if len(parameters) == 1:
            _draw_line(grid[0, 0], parameters[0], region, levels, box)
            for assumption, point in points.items():
                mark(grid[0, 0], point[parameters[0]], 0, assumption)
        for first, second in itertools.combinations(range(len(parameters)), 2):
            axes, across, up = grid[second - 1, first], parameters[first], parameters[second]
            _draw_pair(axes, [first, second], region, levels, box)
            axes.set(xlabel=across if second == side else "", ylabel="" if first else up)
            for assumption, point in points.items():
                mark(axes, point.get(across, np.nan), point.get(up, np.nan), assumption)
        for row, column in itertools.combinations(range(side), 2):
            grid[row, column].set_axis_off()
        handles = _legend(region, levels, list(points))
        if side == 1:
            figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
        else:
            grid[0, -1].legend(handles=handles, loc="upper right", frameon=False, fontsize=8).set_in_layout(False)
        figure.suptitle(title, wrap=True)
    return figure
