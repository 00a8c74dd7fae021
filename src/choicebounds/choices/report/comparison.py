"""Intervals under each smallest choice set, beside those that hold whatever people knew."""

import math
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from choicebounds.choices.models.choice_sets.logit import SHOCK
from choicebounds.choices.report.results import ADVISED, SHARE_COLUMN, title_of
from choicebounds.choices.report.tables import mark_notes, projection_text
from choicebounds.report.style import BOX_LINE, STYLE

UNINFORMED, SCALE = "any information", "in standard deviations of the shock"


def comparison_rows(
    own: pd.DataFrame, compared: Mapping[str, pd.DataFrame], coefficients: Sequence[str], level: float, share: float
) -> pd.DataFrame:
    """Projections of one test, by `assumption`. `compared` holds a linear study's, if there is one, by its name.

    Then only coefficients are kept, each over its shock's standard deviation: π/√6 in the logit, and σ there.
    """
    tests = [test for other in compared.values() for test in other["test"]] or [*ADVISED, "calibrated_projection"]
    test = next(test for test in tests if set(own.loc[own["test"] == test, "smallest_set"]) == set(own["smallest_set"]))

    def chosen(rows: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(rows[(rows["test"] == test) & (rows["level"] == level) & (rows[SHARE_COLUMN] == share)])

    rows = chosen(own).sort_values("smallest_set", key=lambda sizes: sizes.astype(int), kind="stable")
    rows = rows.assign(assumption="sees " + rows["smallest_set"] + "+", unit="the model's own")
    for name, other in compared.items():
        other = chosen(other).assign(assumption=f"{UNINFORMED} ({name})")
        if (scaled := other["parameter"].str.endswith("/sigma")).any():
            other = other[scaled].assign(parameter=other.loc[scaled, "parameter"].str.removesuffix("/sigma"))
        rows = rows[rows["parameter"].isin(other["parameter"]) & rows["parameter"].isin(coefficients)]
        rows = rows.assign(lower=rows["lower"] / SHOCK, upper=rows["upper"] / SHOCK)
        rows = pd.concat([other[other["parameter"].isin(rows["parameter"])], rows]).assign(unit=SCALE)
    return rows[["assumption", *rows.columns.drop("assumption")]]


def comparison_table(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    table = pd.DataFrame(
        {"assumption": name} | {row["parameter"]: projection_text(row) for row in own.to_dict("records")}
        for name, own in rows.groupby("assumption", sort=False)
    ).fillna("")
    notes = [f"By {title_of(rows['test'].iloc[0], rows['level'].iloc[0])}. 'sees 3+' assumes sets of at least 3."]
    if rows["unit"].iloc[0] == SCALE:
        notes.append(
            f"Coefficients are {SCALE}, so the logit's are divided by π/√6. The two shocks differ in shape, and "
            "neither model holds the other."
        )
    return table, notes + mark_notes(table)


def comparison_figure(title: str, rows: pd.DataFrame) -> Figure:
    names, assumptions = (list(dict.fromkeys(rows[key])) for key in ("parameter", "assumption"))
    across, unit = min(len(names), 2 if len(names) == 4 else 3), SCALE * bool(rows["unit"].iloc[0] == SCALE)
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
