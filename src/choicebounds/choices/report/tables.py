"""Estimates beside the projections of each region, like Table 5 of Gualdani and Sinha."""

import math
import re
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from choicebounds.choices.report.results import of_share, title_of
from choicebounds.choices.search.signs import SHARE_COLUMN
from choicebounds.report.tables import AT_EDGE, LIMITED, UNCONVERGED

UNION = " ∪ "
REMARKS = {"flat": "flat fit", "at_edge": "at a limit", "least_squares": "least squares"}
UNBOUNDED = "(-∞, ∞)"
MARKS = {
    UNBOUNDED: "An interval is unbounded where the region holds a θ at which its function divides by zero.",
    AT_EDGE: "An end marked † lies on the edge of the search box, and is no bound.",
    LIMITED: "An end marked ‡ is reached with another parameter at the edge of the box, so a larger box may move it.",
    UNCONVERGED: "Where ? follows, the search was too coarse or too short: the true interval may be much wider.",
}


def doubt_mark(converged: bool) -> str:
    return "" if converged else UNCONVERGED


def _number(value: float, scale: float, fewest: int = 3) -> str:
    """Three decimals, or as many as give `scale` three significant digits."""
    decimals = max(fewest, 2 - math.floor(math.log10(scale))) if scale > 0 else fewest
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def projection_text(row: Mapping[Hashable, Any], decimals: int = 3) -> str:
    if row["empty"]:
        return "empty" + doubt_mark(row["converged"])
    if math.isinf(row["upper"]):
        return UNBOUNDED
    scale = max(abs(row["lower"]), abs(row["upper"]))
    lower, upper = (
        _number(row[side], scale, decimals)
        + (AT_EDGE if row[f"{side}_at_edge"] else LIMITED if row[f"{side}_limited_by_box"] else "")
        for side in ("lower", "upper")
    )
    return f"[{lower}, {upper}]" + doubt_mark(row["converged"])


def estimate_text(row: Mapping[Hashable, Any]) -> str:
    estimate, error = row["estimate"], row["std_error"]
    if math.isnan(error):
        return _number(estimate, abs(estimate))
    return f"{_number(estimate, 10 * error)} ({_number(error, 10 * error)})"


def parameter_table(
    estimates: pd.DataFrame,
    projections: pd.DataFrame,
    truth: Mapping[str, float] | None = None,
    label: str | None = None,
) -> pd.DataFrame:
    """One row for each parameter, and text in every cell. Positive informed shares give a block of rows each."""
    if SHARE_COLUMN in projections and projections[SHARE_COLUMN].any():
        blocks = []
        for share in dict.fromkeys(projections[SHARE_COLUMN]):
            blocks.append(parameter_table(estimates, of_share(projections, share), truth, label))
            blocks[-1].insert(1, SHARE_COLUMN, f"{share:g}")
        return pd.concat(blocks)
    columns = {f"truth ({label})": {name: f"{value:g}" for name, value in truth.items()}} if truth else {}
    for row in estimates.to_dict("records"):
        remarks = ", ".join(REMARKS[key] for key in (row["method"], row["status"]) if key in REMARKS)
        title = row["assumption"] + (f" ({remarks})" if remarks else "")
        columns.setdefault(title, {})[row["parameter"]] = estimate_text(row)
    for row in projections.to_dict("records"):
        column = columns.setdefault(title_of(row["test"], row["level"]), {})
        column[row["parameter"]] = UNION.join(filter(None, [column.get(row["parameter"]), projection_text(row)]))
    names = list(dict.fromkeys(projections["parameter"]))
    cells = {title: [column.get(name, "") for name in names] for title, column in columns.items()}
    return pd.DataFrame({"parameter": names} | cells)


def footnotes(table: pd.DataFrame) -> list[str]:
    text = "".join(table.iloc[:, 1:].to_numpy().ravel())
    notes = ["Standard errors are in parentheses."] if re.search(r"\(\d", text) else []
    notes.append("Intervals are projections of a joint region.")
    if any(title.startswith("calibrated_projection") for title in table.columns):
        notes[-1] = (
            "A calibrated projection covers one quantity alone. Other intervals are projections of a joint region."
        )
    return [" ".join(notes), *mark_notes(table)]


def mark_notes(table: pd.DataFrame) -> list[str]:
    text = "".join(table.iloc[:, 1:].to_numpy().ravel())
    return [meaning for mark, meaning in MARKS.items() if mark in text]
