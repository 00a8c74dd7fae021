"""How much people must have known for each sign to hold, in plain words and as a figure."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.choices.report.results import ADVISED, SHARE_COLUMN, title_of
from choicebounds.report.style import BOX_LINE, STYLE, TEST_STYLES

UNTESTABLE = (
    "The informed share is an assumption. Data can show that it is too high, but never that anyone was informed: "
    "whatever fits at one share fits at every lower one."
)
NOTHING_PASSED = (
    "No θ in the search box passed at any share, so the data show no sign. Either the model does not fit, or the box "
    "misses its region."
)


def _percent(share: float) -> str:
    """Rounded up, so that 'at least' stays true."""
    return f"{math.ceil(round(100 * share, 6))}%"


def _sentence(row: Mapping[Any, Any]) -> str:
    name, doubt = row["parameter"], "" if row["converged"] else " The search was too short or coarse to be sure."
    if math.isnan(row["breakdown"]):
        tried = "listed share" if row["method"] == "listed" else "share"
        return f"{name} cannot be shown to matter at any {tried} that the data allow.{doubt}"
    if not row["breakdown"]:
        return (
            f"{name} is {row['sign']} at every informed share, as long as θ lies in the search box. A larger box may "
            f"let zero pass.{doubt}"
        )
    text = (
        f"{name} matters, and is {row['sign']}, if at least {_percent(row['breakdown'])} of people were fully informed."
    )
    if row["beyond_box"]:
        text += " Up to that share zero passes outside the search box, whatever the intervals within it show."
    if row["limited_by_box"]:
        text += " A larger box may raise that share."
    return text + doubt


def _limit_sentence(row: Mapping[Any, Any]) -> str:
    text = f"The data allow a share of {math.floor(round(100 * row['greatest_share'], 6))}%"
    if row["greatest_share"] == 1:
        return f"{text}."
    text += ", and no higher one that was tried" if row["method"] == "listed" else ", and reject a higher one"
    return (
        f"{text} within the search box. A larger box may allow more." if row["greatest_limited_by_box"] else f"{text}."
    )


def plain_words(breakdowns: pd.DataFrame) -> tuple[str, list[str]]:
    """A heading and its sentences."""
    test = next((test for test in ADVISED if test in set(breakdowns["test"])), None)
    if test is None:
        return "How much must people have known?", ["No coefficient has zero in its box.", UNTESTABLE]
    rows = breakdowns[breakdowns["test"] == test].to_dict("records")
    heading = f"How much must people have known? By {title_of(test, rows[0]['level'])}:"
    if math.isnan(rows[0]["greatest_share"]):
        return heading, [NOTHING_PASSED, UNTESTABLE]
    return heading, [*map(_sentence, rows), _limit_sentence(rows[0]), UNTESTABLE]


def _draw_test(axes: Axes, rows: pd.DataFrame, shift: float, style: Mapping[str, Any]) -> None:
    finite = rows[np.isfinite(rows["lower"])]
    for row in finite.to_dict("records"):
        place, line = row[SHARE_COLUMN] + shift, "-" if row["converged"] else (0, (1, 1))
        axes.plot([place] * 2, [row["lower"], row["upper"]], color=style["color"], linewidth=1.6, linestyle=line)
        for side in ("lower", "upper"):
            face = "white" if row[f"{side}_limited_by_box"] else style["color"]
            axes.plot(place, row[side], markerfacecolor=face, markersize=4, **style)
    for row in rows[~np.isfinite(rows["lower"])].to_dict("records"):
        where: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "ha": "center",
            "va": "center",
            "rotation": 90,
        }
        text = "empty" if row["empty"] else "unbounded"
        axes.text(row[SHARE_COLUMN] + 1.6 * shift, 0.5, text, color=style["color"], fontsize=7, **where)


def share_figure(title: str, projections: pd.DataFrame, breakdowns: pd.DataFrame) -> Figure:
    """Each quantity's interval at the highest level, against the share."""
    rows = projections[projections["level"].isna() | (projections["level"] == projections["level"].max())]
    names, tests = (list(dict.fromkeys(rows[key])) for key in ("parameter", "test"))
    across = min(len(names), 2 if len(names) == 4 else 3)
    down, top = math.ceil(len(names) / across), rows[SHARE_COLUMN].max()
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(max(6.5, 3.2 * across), 2.5 * down + 1.2), layout="constrained")
        panels = figure.subplots(down, across, squeeze=False).ravel()
        for axes, name in zip(panels, names, strict=False):
            for place, test in enumerate(tests):
                own = rows[(rows["parameter"] == name) & (rows["test"] == test)]
                _draw_test(axes, own, 0.025 * top * (place - (len(tests) - 1) / 2), TEST_STYLES[test])
            for row in breakdowns[breakdowns["parameter"] == name].dropna(subset="breakdown").to_dict("records"):
                axes.axvline(row["breakdown"], color=TEST_STYLES[row["test"]]["color"], linestyle="--", linewidth=0.8)
            axes.axhline(0, zorder=0, **BOX_LINE)
            axes.update_datalim([(0, 0), (top, 0)])
            axes.margins(0.08)
            axes.set(title=name, xlabel="least share who are fully informed")
        for axes in panels[len(names) :]:
            axes.set_axis_off()
        levels = rows.groupby("test")["level"].first()
        handles = [
            Line2D([], [], label=title_of(test, levels[test]), markersize=4, **TEST_STYLES[test]) for test in tests
        ]
        handles.append(Line2D([], [], color="0.3", linestyle="--", linewidth=0.8, label="breakdown point"))
        if rows["lower_limited_by_box"].any() or rows["upper_limited_by_box"].any():
            handles.append(
                Line2D([], [], color="0.3", marker="o", markerfacecolor="white", linestyle="", label="set by the box")
            )
        if not rows["converged"].all():
            handles.append(Line2D([], [], color="0.3", linestyle=(0, (1, 1)), label="may be wider"))
        figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(title)
    return figure
