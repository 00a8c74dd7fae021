"""Figures of exact sets: Q in the simplex, identified sets on a grid, and how they close in."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from choicebounds.basics.arrays import Floats
from choicebounds.choices.report.marks import SET_SHADE, Points, mark, marker_handle
from choicebounds.choices.report.outlines import Crossings, Outline, draw_outline, grid_outline
from choicebounds.report.style import BOX_LINE, STYLE

SYMBOLS = {"beta": "β", "lambda": "λ", "gamma1": "γ₁", "gamma2": "γ₂"}
# Where each alternative has probability one.
CORNERS = np.array([[0.5, np.sqrt(3) / 2], [0, 0], [1, 0]])
SET_STYLE: dict[str, Any] = {"facecolor": "0.82", "edgecolor": "black", "linewidth": 0.9, "linestyle": "-"}
# The bottom and top of a set of one parameter.
BAR = np.array([-0.3, 0.3])
# Room around the grid, as a share of it, so that the frame hides no outline.
MARGIN = 0.05


@dataclass(frozen=True)
class Panel:
    """An identified set, seen along one or two parameters."""

    title: str
    region: pd.DataFrame  # every θ of the grid, and `accepted`
    names: Sequence[str]
    points: Points
    boundary: pd.DataFrame | None = None  # rows of identified_set_boundary.csv


def pair_panels(
    region: pd.DataFrame, points: Points, boundary: pd.DataFrame | None = None, shown: Sequence[str] | None = None
) -> list[Panel]:
    names = shown or list(region.columns[: list(region.columns).index("accepted")])
    return [Panel("", region, pair, points, boundary) for pair in itertools.combinations(names, min(2, len(names)))]


def _is_geometric(values: Floats) -> bool:
    return bool(values[0] > 0 and np.diff(values).max() > 5 * np.diff(values).min())


def _crossings(panel: Panel, values: Sequence[Floats]) -> Crossings:
    crossings: dict[tuple[int, int, int], float] = {}
    for row in [] if panel.boundary is None else panel.boundary.to_dict("records"):
        if row["parameter"] in panel.names and (len(panel.names) == 1 or row["other"] in panel.names):
            moved = panel.names.index(row["parameter"])
            step = int(np.searchsorted(values[moved], (row["accepted"] + row["rejected"]) / 2)) - 1
            lines = [int(np.searchsorted(values[1 - moved], row["other_value"]))] if len(panel.names) > 1 else [0, 1]
            crossings |= {(moved, step, line): row["accepted"] for line in lines}
    return crossings


def panel_outline(panel: Panel) -> Outline:
    """With one parameter, it is a bar."""
    values = [np.unique(panel.region[name]) for name in panel.names]
    accepted = panel.region.loc[panel.region["accepted"], list(panel.names)].drop_duplicates().to_numpy(float)
    if len(values) > 1:
        return grid_outline(values, accepted, _crossings(panel, values))
    bar = np.array(list(itertools.product(accepted[:, 0], BAR))).reshape(-1, 2)
    return grid_outline([*values, BAR], bar, _crossings(panel, values))._replace(dots=np.empty((0, 2)))


def _draw_panel(axes: Axes, panel: Panel) -> None:
    """The outline is left open where the set runs into the edge of the grid, for that is no boundary."""
    ends = panel.region[list(panel.names)].agg(["min", "max"]).to_numpy(float)
    frame = ends if len(panel.names) > 1 else np.column_stack([ends, 2 * BAR])
    draw_outline(axes, panel_outline(panel), SET_STYLE, "accepted", frame)
    axes.set(title=panel.title if panel.region["accepted"].any() else f"{panel.title} (empty)", ylim=(-1, 1))
    axes.yaxis.set_visible(len(panel.names) > 1)
    for axis, key, name in zip((axes.xaxis, axes.yaxis), "xy", panel.names, strict=False):
        grid = np.unique(panel.region[name])
        axes.set(**{f"{key}scale": "log" if _is_geometric(grid) else "linear", f"{key}label": SYMBOLS.get(name, name)})
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())
        # The view also holds any estimate beyond the grid.
        shown = [*grid, *(point[name] for point in panel.points.values() if name in point)]
        ends = axis.get_transform().transform(np.array([min(shown), max(shown)]))
        wider = ends + MARGIN * np.ptp(ends) * np.array([-1, 1])
        axes.set(**{f"{key}lim": axis.get_transform().inverted().transform(wider)})
        for end in grid[[0, -1]]:
            (axes.axvline if key == "x" else axes.axhline)(end, zorder=1.5, **BOX_LINE)
    for kind, point in panel.points.items():
        if all(name in point for name in panel.names):
            mark(axes, point[panel.names[0]], point[panel.names[-1]] * (len(panel.names) - 1), kind, 0.8)


def set_figure(title: str, panels: Sequence[Panel]) -> Figure:
    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    size = (7.2, 2.35 * rows + 0.8) if columns > 1 else (6.4, 4.6 if len(panels[0].names) > 1 else 2.2)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=size, layout="constrained")
        for place, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, place), panel)
        kinds = dict.fromkeys(
            kind for panel in panels for kind, point in panel.points.items() if set(panel.names) <= point.keys()
        )
        traced = all(panel.boundary is not None for panel in panels)
        label = "identified set, " + ("traced between grid points" if traced else "through accepted grid points")
        handles: list[Artist] = [Patch(label=label, **SET_STYLE), Line2D([], [], label="edge of the grid", **BOX_LINE)]
        handles += map(marker_handle, kinds)
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False, fontsize=8)
        figure.suptitle(title)
    return figure


def simplex_figure(title: str, table: pd.DataFrame) -> Figure:
    """`table` has a column `point`, which is `corner`, `complete` or `degenerate`, and one for each alternative."""
    kinds, places = table.iloc[:, 0].to_numpy(), table.iloc[:, 1:].to_numpy(float) @ CORNERS
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(4.8, 4.9), layout="constrained")
        axes = figure.add_subplot(aspect="equal", xlim=(-0.16, 1.16), ylim=(-0.14, 0.92))
        axes.set_axis_off()
        axes.fill(*places[kinds == "corner"].T, facecolor=SET_SHADE, edgecolor="black", linewidth=0.9, zorder=2)
        axes.fill(*CORNERS.T, fill=False, linewidth=0.8, zorder=3)
        for y, name in enumerate(table.columns[1:]):
            # Each alternative's scale runs along the side that ends at its corner.
            own, before, after = CORNERS[y], CORNERS[y - 1], CORNERS[y - 2]
            for share in (0.2, 0.4, 0.6, 0.8):
                start, end = (share * own + (1 - share) * other for other in (before, after))
                axes.plot(*np.transpose([start, end]), color="0.85", linewidth=0.5, zorder=1)
                left, up = start + 0.05 * (before - after)
                axes.text(left, up, f"{share:g}", ha="center", va="center", size=8)
            middle = (own + before) / 2
            angle = np.degrees(np.arctan((own - before)[1] / (own - before)[0]))
            left, up = middle + 0.14 * (middle - after)
            axes.text(left, up, f"P({name})", ha="center", va="center", rotation=angle)
        handles: list[Artist] = [Patch(facecolor=SET_SHADE, edgecolor="black", label="Q: any information")]
        for kind in ("complete", "degenerate"):
            left, up = places[kinds == kind][0]
            mark(axes, left, up, kind)
            handles.append(marker_handle(kind, f"{kind} information"))
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
        figure.suptitle(title)
    return figure


def refinement_figure(title: str, table: pd.DataFrame, unit: str, truth: dict[str, float] | None) -> Figure:
    """The ends of each projection against the number of points. The true ends lie in the shaded bands."""
    names, counts = list(dict.fromkeys(table["parameter"])), sorted(set(table["points"]))
    lines = {"outer": ("#0072B2", "s", "-", "full"), "inner": ("#D55E00", "o", "--", "none")}
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(max(5.4, 2.5 * len(names)), 3.3), layout="constrained")
        for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
            ends = {
                method: table[(table["parameter"] == name) & (table["method"] == method)].sort_values("points")
                for method in lines
            }
            for side in ("lower", "upper"):
                axes.fill_between(range(len(counts)), ends["inner"][side], ends["outer"][side], color="0.88")
                for method, (colour, marker, dashes, fill) in lines.items():
                    label = f"{method} discretisation" if side == "lower" else ""
                    axes.plot(
                        ends[method][side].to_numpy(),
                        color=colour,
                        marker=marker,
                        linestyle=dashes,
                        fillstyle=fill,
                        markersize=4 if fill == "full" else 7,
                        label=label,
                    )
                axes.axhline(
                    ends["outer"][f"grid_{side}"].iloc[0],
                    label="edge of the grid" if side == "lower" else "",
                    **BOX_LINE,
                )
            if truth:
                axes.axhline(truth[name], color="black", linewidth=0.8, linestyle="-.", label="true value")
            axes.set_xticks(range(len(counts)), map(str, counts))
            axes.set(xlabel=unit, ylabel=f"ends of the projection for {SYMBOLS.get(name, name)}")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
        figure.suptitle(title)
    return figure
