"""Figures like S1 and S2 of the supplement to Barseghyan, Coughlin, Molinari and Teitelbaum (2021)."""

import math
import textwrap
from collections.abc import Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.basics.arrays import Floats
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.report.choice_sets import densities_at
from choicebounds.choices.report.marks import ESTIMATE_LABELS, MARKERS, SET_SHADE, Points, mark, marker_handle
from choicebounds.report.style import STYLE

LINES = {"truth": "-", "complete": ":", "uniform": "--", "alternative_specific": "-."}


def _thetas(model: DeductibleModel, points: Points) -> dict[str, Floats]:
    return {kind: np.array([[point[name] for name in model.parameters]]) for kind, point in points.items()}


def _mean_and_variance(model: DeductibleModel, thetas: Floats) -> tuple[Floats, Floats]:
    values = model.quantities(thetas)
    return values["mean"], values["variance"]


def mean_variance_figure(
    title: str, model: DeductibleModel, everyone: Floats, subgroups: Mapping[str, Floats], points: Points
) -> Figure:
    """From accepted θ. Everyone's panel comes first, and holds the estimates."""
    regions = {"all": everyone, **subgroups}
    across = len(regions) if len(regions) < 4 else 4
    down = math.ceil(len(regions) / across)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(max(6, 2.5 * across), 2.4 * down + 1.6), layout="constrained")
        panels = figure.subplots(down, across, squeeze=False, sharex=True, sharey=True).ravel()
        for place, (axes, (name, thetas)) in enumerate(zip(panels, regions.items(), strict=False)):
            axes.plot(*_mean_and_variance(model, thetas), "o", color="0.45", markersize=2.5, mew=0, rasterized=True)
            axes.set(
                title=name if len(thetas) else f"{name} (empty)",
                xlabel="mean",
                ylabel="" if place % across else "variance",
            )
            axes.ticklabel_format(scilimits=(-2, 3))
            axes.tick_params(labelbottom=True)
            axes.locator_params(nbins=5)
            for kind, theta in _thetas(model, points).items():
                if kind == "truth" or not place:
                    mean, variance = _mean_and_variance(model, theta)
                    mark(axes, mean[0], variance[0], kind)
        for axes in panels[len(regions) :]:
            axes.set_axis_off()
        accepted = Line2D([], [], marker="o", linestyle="", color="0.45", label="tested, and not rejected")
        figure.legend(
            handles=[accepted, *map(marker_handle, points)], loc="outside lower center", ncols=2, frameon=False
        )
        figure.suptitle(textwrap.fill(f"{title}, for absolute risk aversion", 30 * max(across, 2)))
    return figure


def density_figure(title: str, model: DeductibleModel, envelope: pd.DataFrame, points: Points) -> Figure:
    aversions, lower, upper = envelope.to_numpy().T
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6, 4.4), layout="constrained")
        axes = figure.subplots()
        label = "densities of the accepted θ" + (" (none)" if np.isnan(upper).all() else "")
        axes.fill_between(aversions, lower, upper, color=SET_SHADE, linewidth=0, label=label)
        for kind, theta in _thetas(model, points).items():
            colour = "black" if kind == "truth" else MARKERS[kind]["color"]
            axes.plot(
                aversions,
                densities_at(model, theta, aversions)[0],
                LINES[kind],
                color=colour,
                label=ESTIMATE_LABELS[kind],
            )
        axes.set(xlabel="absolute risk aversion", ylabel="density", yscale="log", xlim=(0, model.largest_aversion))
        axes.set_ylim(1e-3 / model.largest_aversion, 3e2 / model.largest_aversion)
        axes.yaxis.set_major_formatter("{x:,g}")
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
        figure.suptitle(textwrap.fill(title, 70))
    return figure
