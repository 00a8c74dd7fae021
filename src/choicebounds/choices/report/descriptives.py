"""The sample that a study's steps leave, like Tables 3 and 4 of Gualdani and Sinha."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.choices.data.sample import Sample
from choicebounds.choices.report.tables import estimate_text

# A column with more values than this is summarised by its mean.
MOST_VALUES = 12
Described = tuple[pd.DataFrame, list[str]]


def _steps(sample: Sample, settings: Mapping[str, Any]) -> Described:
    rows = [("In the file", sample.rows_read), *((step["name"], step["rows"]) for step in sample.steps)]
    rows.append(("No value missing", sample.cells.people))
    return pd.DataFrame(rows, columns=["step", "rows_left"]).astype(str), []


def _positions(sample: Sample, settings: Mapping[str, Any]) -> Described:
    rows = []
    for name, columns in settings["described"]["positions"].items():
        own = sample.table.column(columns["own"]).numbers()
        row = {"attribute": name, "own_mean": f"{own.mean():.3f}", "own_median": f"{np.median(own):g}"}
        row["own_deviation"] = f"{own.std(ddof=1):.3f}"
        rows.append(row | {y: f"{np.median(sample.table.column(at).numbers()):g}" for y, at in columns["of"].items()})
    return pd.DataFrame(rows), ["People's own positions, and the median position of each alternative."]


def _people(sample: Sample, settings: Mapping[str, Any]) -> Described:
    chosen = zip(settings["model"]["alternatives"], sample.cells.counts.sum(axis=0), strict=True)
    rows = [(settings["origin"]["layout"]["choice"], name, count) for name, count in chosen]
    for name in settings["described"]["people"]:
        numbers = sample.table.column(name).numbers()
        values, counts = np.unique(numbers, return_counts=True)
        if len(values) > MOST_VALUES:
            rows.append((name, f"mean {numbers.mean():.4g}", len(numbers)))
        else:
            rows += [(name, f"{value:g}", count) for value, count in zip(values, counts, strict=True)]
    cells = [(name, value, str(count), f"{100 * count / sample.cells.people:.2f}") for name, value, count in rows]
    return pd.DataFrame(cells, columns=["column", "value", "people", "percent"]), []


def _claims(sample: Sample, settings: Mapping[str, Any]) -> Described:
    rows = [
        (term, estimate_text({"estimate": value, "std_error": error})) for term, (value, error) in sample.claims.items()
    ]
    note = "The log rate of claims, and the variance of a household's effect. Standard errors are in parentheses."
    return pd.DataFrame(rows, columns=["term", "estimate"]), [note]


DESCRIPTIVES: dict[str, Callable[[Sample, Mapping[str, Any]], Described]] = {
    "steps": _steps,
    "positions": _positions,
    "people": _people,
    "claims": _claims,
}
