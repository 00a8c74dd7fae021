"""How figures mark the estimates, the truth and each test."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

MARKERS: dict[str, dict[str, Any]] = {
    "truth": {"color": "#F0E442", "marker": "*", "markersize": 9, "markeredgecolor": "black", "zorder": 6},
    "complete": {"color": "#D55E00", "marker": "D", "markersize": 9, "markeredgecolor": "white", "zorder": 5},
    "degenerate": {"color": "#0072B2", "marker": "^", "markersize": 13, "markeredgecolor": "white", "zorder": 4},
    "uniform": {"color": "#009E73", "marker": "s", "markersize": 8, "markeredgecolor": "white", "zorder": 4},
    "alternative_specific": {
        "color": "#CC79A7",
        "marker": "P",
        "markersize": 10,
        "markeredgecolor": "white",
        "zorder": 4,
    },
}
ESTIMATE_LABELS = {
    "truth": "true value",
    "complete": "estimate under complete information",
    "degenerate": "estimate under degenerate information",
    "uniform": "estimate with uniform random sets",
    "alternative_specific": "estimate with alternative-specific sets",
}
# Where the likelihood is zero, an estimate is a kind of its own, with a hollow mark.
LEAST_SQUARES = {kind: f"{kind}_least_squares" for kind in MARKERS if kind != "truth"}
ESTIMATE_LABELS |= {own: f"least-squares {ESTIMATE_LABELS[kind]}" for kind, own in LEAST_SQUARES.items()}
MARKERS |= {
    own: MARKERS[kind]
    | {
        "color": "white",
        "markeredgecolor": MARKERS[kind]["color"],
        "markeredgewidth": 1.5,
        "markersize": 0.75 * MARKERS[kind]["markersize"],
    }
    for kind, own in LEAST_SQUARES.items()
}
TEST_STYLES: dict[str, dict[str, Any]] = {
    "paper": {"color": "0.55", "marker": "^"},
    "andrews_shi": {"color": "#D55E00", "marker": "s"},
    "likelihood_ratio": {"color": "#0072B2", "marker": "o"},
    "calibrated_projection": {"color": "#009E73", "marker": "v"},
    "identified_set": {"color": "black", "marker": "D"},
}
SET_SHADE = "0.68"
Points = dict[str, dict[str, float]]


def _marker(kind: str, size: float = 1) -> dict[str, Any]:
    return {"linestyle": "", "markeredgewidth": 0.7, **MARKERS[kind], "markersize": size * MARKERS[kind]["markersize"]}


def mark(axes: Axes, x: float, y: float, kind: str, size: float = 1) -> None:
    axes.plot(x, y, clip_on=False, **_marker(kind, size))


def marker_handle(kind: str, label: str | None = None) -> Line2D:
    return Line2D([], [], label=label or ESTIMATE_LABELS[kind], **_marker(kind))


def marked_points(estimates: pd.DataFrame, truth: Mapping[str, float] | None) -> Points:
    """The truth, if there is one, and each estimate, by kind and parameter."""
    points = {"truth": dict(truth)} if truth else {}
    for row in estimates.to_dict("records"):
        if "/" not in row["parameter"]:
            kind = LEAST_SQUARES[row["assumption"]] if row.get("method") == "least_squares" else row["assumption"]
            points.setdefault(kind, {})[row["parameter"]] = row["estimate"]
    return points
