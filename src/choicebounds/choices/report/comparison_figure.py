"""Intervals under each smallest choice set, side by side."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.choices.report.comparison import SCALE, UNINFORMED
from choicebounds.choices.report.results import title_of
from choicebounds.report.style import BOX_LINE, STYLE


def comparison_figure(title: str, rows: pd.DataFrame) -> Figure:
    names, assumptions = (list(dict.fromkeys(rows[key])) for key in ("parameter", "assumption"))
    across, unit = min(len(names), 2 if len(names) == 4 else 3), SCALE if rows["unit"].iloc[0] == SCALE else ""
    down = math.ceil(len(names) / across)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(3 * across + 2, (0.3 * len(assumptions) + 0.9) * down + 0.9), layout="constrained")
        panels = figure.subplots(down, across, squeeze=False, sharey=True).ravel()
        for axes, name in zip(panels, names, strict=False):
            for row in rows[rows["parameter"] == name].to_dict("records"):
                height = assumptions.index(row["assumption"])
                colour = "#D55E00" if row["assumption"].startswith(UNINFORMED) else "#0072B2"
                if not np.isfinite(row["lower"]):
                    text = "empty" if row["empty"] else "unbounded"
                    axes.text(0.5, height, text, transform=axes.get_yaxis_transform(), ha="center", va="center")
                    continue
                axes.plot([row["lower"], row["upper"]], [height] * 2, "-" if row["converged"] else ":", color=colour)
                for side in ("lower", "upper"):
                    face = "white" if row[f"{side}_limited_by_box"] else colour
                    axes.plot(row[side], height, "o", color=colour, markerfacecolor=face, markersize=4)
            axes.axvline(0, zorder=0, **BOX_LINE)
            axes.set(title=name, xlabel=unit, ylim=(len(assumptions) - 0.5, -0.5))
            axes.set_yticks(range(len(assumptions)), assumptions)
            axes.locator_params("x", nbins=5)
        for axes in panels[len(names) :]:
            axes.set_axis_off()
        handles = [Line2D([], [], color="0.3", label=title_of(rows["test"].iloc[0], rows["level"].iloc[0]))]
        if rows["lower_limited_by_box"].any() or rows["upper_limited_by_box"].any():
            handles.append(Line2D([], [], color="0.3", marker="o", mfc="white", linestyle="", label="set by the box"))
        if not rows["converged"].all():
            handles.append(Line2D([], [], color="0.3", linestyle=":", label="may be wider"))
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(title)
    return figure
