"""Rates of rejection in the Monte Carlo study, as tables and power curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from choicebounds.basics.arrays import Bools
from choicebounds.basics.storage import Files
from choicebounds.choices.report.marks import TEST_STYLES
from choicebounds.replication.monte_carlo.designs import MULTIPLES, POPULATIONS, TITLES
from choicebounds.replication.monte_carlo.surveys import survey_results
from choicebounds.replication.monte_carlo.trials import LEVEL, VARIANTS
from choicebounds.report.csv_files import as_csv
from choicebounds.report.figure_files import figure_files
from choicebounds.report.parts import Part
from choicebounds.report.publishing import publish_collection
from choicebounds.report.style import BOX_LINE, STYLE, series_style

SHORT = {"cramer_von_mises": "CvM", "kolmogorov_smirnov": "KS", "moment_selection": "selection"}
NOTES = [
    f"Percent of simulated samples in which θ is rejected at level {LEVEL}. Simulation errors are in parentheses.",
    "The multiple 1 is the true θ. Another multiple may still lie in the identified set, where no test should reject.",
]
# How each setting changes its test's curve. The defaults change nothing.
LOOKS: dict[str, dict[str, Any]] = {
    "moment_selection": {"linestyle": "--"},
    "cramer_von_mises": {"linestyle": "--"},
    "hypercubes": series_style(3),
    "quantiles": series_style(2) | {"marker": "v"},  # Its own marker is the paper test's.
}


def rates(rejections: Mapping[tuple[str, str], Bools]) -> pd.DataFrame:
    """From rejections [sample, variant, multiple] for each design and population."""
    rows = [
        (design, population, POPULATIONS[population].assumed, *variant, LEVEL, multiple, len(found), rate)
        for (design, population), found in rejections.items()
        for variant, means in zip(VARIANTS, found.mean(axis=0), strict=True)
        for multiple, rate in zip(MULTIPLES, means, strict=True)
    ]
    columns = ["design", "population", "informed_share", "test", "settings", "level", "multiple", "samples", "rate"]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(std_error=np.sqrt(table["rate"] * (1 - table["rate"]) / table["samples"]))


def _title(test: str, settings: str) -> str:
    return " ".join([test, *(SHORT.get(word, word) for word in settings.split(", ") if word)])


def _look(test: str, settings: str) -> dict[str, Any]:
    look = {"label": _title(test, settings), "linewidth": 1, "markersize": 3, **TEST_STYLES[test]}
    for word in settings.split(", "):
        look |= LOOKS.get(word, {})
    return look


def rate_table(table: pd.DataFrame, multiples: tuple[float, ...] = (1.0, 2.0)) -> pd.DataFrame:
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    for multiple in multiples:
        for row in table[table["multiple"] == multiple].to_dict("records"):
            line = lines.setdefault((f"{multiple:g}", row["design"], row["population"]), {})
            line[_title(row["test"], row["settings"])] = f"{100 * row['rate']:.1f} ({100 * row['std_error']:.1f})"
    keys = ("multiple", "design", "population")
    return pd.DataFrame([dict(zip(keys, key, strict=True)) | line for key, line in lines.items()])


def power_figure(table: pd.DataFrame) -> Figure:
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(12, 5.8), layout="constrained")
        panels = figure.subplots(len(TITLES), len(POPULATIONS), sharex=True, sharey=True)
        for (design, population), rows in table.groupby(["design", "population"], sort=False):
            axes = panels[list(TITLES).index(str(design)), list(POPULATIONS).index(str(population))]
            for (test, settings), curve in rows.groupby(["test", "settings"], sort=False):
                look = _look(str(test), str(settings))
                axes.errorbar(curve["multiple"], curve["rate"], 2 * curve["std_error"], **look)
            axes.axhline(1 - LEVEL, zorder=0, **BOX_LINE)
            axes.axvline(1, zorder=0, **BOX_LINE)
            axes.set_title(f"{TITLES[str(design)]}\n{POPULATIONS[str(population)].title}", fontsize=9)
            axes.set(xlabel="multiple of the true β, at its σ", ylabel="rate of rejection")
            axes.label_outer()
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
        samples = table["samples"].min()
        figure.suptitle(f"Power at level {LEVEL} in {samples:,} simulated samples. Bars span two simulation errors.")
    return figure


def publish_rates(
    rejected: Mapping[tuple[str, str], Sequence[Bools]], in_surveys: Mapping[tuple[str, str], Sequence[Bools]]
) -> Files:
    """From the chunks of samples of each design and population."""
    found = rates({key: np.concatenate(list(chunks)) for key, chunks in rejected.items()})
    part, files = survey_results(in_surveys)
    more = [figure_files("power", power_figure(found)), {"rates.csv": as_csv(found)}, files]
    return publish_collection(
        "monte_carlo", [Part("size_and_power", "Size and power", rate_table(found), NOTES), part], more, None
    )
