"""Estimates beside the projections of each region, like Table 5 of Gualdani and Sinha."""

import math
import re
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd
from tabulate import tabulate

from choicebounds.basics.storage import Location, write_text
from choicebounds.choices.report.results import SHARE_COLUMN, of_share, title_of, write_csv

NOTE_WIDTH = 105
UNION = " ∪ "
REMARKS = {"flat": "flat fit", "at_edge": "at a limit", "least_squares": "least squares"}
AT_EDGE, LIMITED, UNCONVERGED = "†", "‡", "?"
UNBOUNDED = "(-∞, ∞)"
MARKS = {
    UNBOUNDED: "An interval is unbounded where the region holds a θ at which its function divides by zero.",
    AT_EDGE: "An end marked † lies on the edge of the search box, and is no bound.",
    LIMITED: "An end marked ‡ is reached with another parameter at the edge of the box, so a larger box may move it.",
    UNCONVERGED: "Where ? follows, the search was too coarse or too short: the true interval may be much wider.",
}
LATEX_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    AT_EDGE: r"$^\dagger$",
    LIMITED: r"$^\ddagger$",
    "∪": r"$\cup$",
    "∞": r"$\infty$",
    "θ": r"$\theta$",
    "σ": r"$\sigma$",
    "π": r"$\pi$",
    "√": r"$\surd$",
    "≤": r"$\leq$",
}


def _number(value: float, scale: float, fewest: int = 3) -> str:
    """Three decimals, or as many as give `scale` three significant digits."""
    decimals = max(fewest, 2 - math.floor(math.log10(scale))) if scale > 0 else fewest
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def projection_text(row: Mapping[Hashable, Any], decimals: int = 3) -> str:
    if row["empty"]:
        return "empty" + UNCONVERGED * (not row["converged"])
    if math.isinf(row["upper"]):
        return UNBOUNDED
    scale = max(abs(row["lower"]), abs(row["upper"]))
    lower, upper = (
        _number(row[side], scale, decimals)
        + (AT_EDGE if row[f"{side}_at_edge"] else LIMITED * bool(row[f"{side}_limited_by_box"]))
        for side in ("lower", "upper")
    )
    return f"[{lower}, {upper}]" + UNCONVERGED * (not row["converged"])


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
    notes = ["Standard errors are in parentheses."] * bool(re.search(r"\(\d", text)) + [
        "Intervals are projections of a joint region."
    ]
    if any(title.startswith("calibrated_projection") for title in table.columns):
        notes[-1] = (
            "A calibrated projection covers one quantity alone. Other intervals are projections of a joint region."
        )
    return [" ".join(notes), *mark_notes(table)]


def mark_notes(table: pd.DataFrame) -> list[str]:
    text = "".join(table.iloc[:, 1:].to_numpy().ravel())
    return [meaning for mark, meaning in MARKS.items() if mark in text]


def as_text(table: pd.DataFrame) -> str:
    headers = [title.replace(" ", "\n", 1) for title in table.columns]
    return tabulate(table.to_numpy().tolist(), headers, disable_numparse=True)


def _escape(text: str) -> str:
    return "".join(LATEX_ESCAPES.get(character, character) for character in text)


def as_latex(table: pd.DataFrame, remarks: Sequence[str] | None = None) -> str:
    """A tabular that needs only the booktabs package."""
    width = len(table.columns)
    headers = [title.partition(" ") for title in table.columns]
    # The braces keep a leading [ or * from being read as an argument of the line break before it.
    body = [
        [f"{{{_escape(name)}}}", *(re.sub(r"-(?=[\d$])", "$-$", _escape(cell)) for cell in cells)]
        for name, *cells in table.to_numpy().tolist()
    ]
    top = [[_escape(header[line].replace("_", " ")) for header in headers] for line in (0, 2)]
    notes = [
        [rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {_escape(line)}}}"]
        for note in (footnotes(table) if remarks is None else remarks)
        for line in textwrap.wrap(note, NOTE_WIDTH)
    ]
    lines = [rf"\begin{{tabular}}{{l{'c' * (width - 1)}}}"]
    for rule, rows in ((r"\toprule", top), (r"\midrule", body), (r"\bottomrule", notes)):
        lines += [rule, *(" & ".join(row) + r" \\" for row in rows)]
    return "\n".join([*lines, r"\end{tabular}", ""])


def write_table(csv: Location, latex: Location, table: pd.DataFrame, notes: Sequence[str], label: str | None) -> None:
    """The column `meaning`, if there is one, is for the CSV, which has no notes."""
    write_csv(csv, table, label)
    origin = [f"From {label} data, and not from real people."] if label else []
    write_text(latex, as_latex(table.drop(columns="meaning", errors="ignore"), [*origin, *notes]))
