"""Jeong's Tables 2 to 7 beside ours. Each difference gets the first explanation that its numbers bear out."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from choicebounds.entry.estimation.estimator import COSTLY, PRIVATE
from choicebounds.entry.report.results import STATISTICS
from choicebounds.entry.report.tables import Results
from choicebounds.report.parts import Part
from choicebounds.report.tables import REPLICATION_COLUMNS

AIRLINE_NOTES = [
    "'first stage': the printed number lies among those of our six bases. The paper does not state its own.",
    "'rounding': rounding ours to one more digit first gives the printed number.",
    "'simulation error': the gap is within two standard errors of the two simulations.",
    "In Jeong's Table 6, ours_paper uses the entropy of the first stage's probability for that of entry. That gives "
    "negative values, as the paper reports, and maxima above 0.0937, the most that a firm of this model acquires.",
    "In Jeong's Table 7, ours_paper is the probit's own error, which takes the first stage as known.",
]
MONTE_CARLO_NOTES = [
    "'simulation error': the gap is within two standard errors of the two simulations.",
    "'skew': the medians agree, and our mean is drawn away by a long tail.",
    "'below the bound': the printed deviation is less than any unbiased estimator has in the stated design.",
]
PRINTED_REPLICATES = 1000


class Ours(NamedTuple):
    default: float
    as_paper: float = math.nan
    explanation: str = ""
    lowest: float = math.nan  # of the printed numbers that it would explain
    highest: float = math.nan


Found = Iterator[tuple[tuple[int, str, str], Ours]]


def _row(design: str, printed: Mapping[Hashable, Any], ours: Ours) -> tuple[str, ...]:
    text = printed["printed"]
    digits = len(text.partition(".")[2])
    default, as_paper = ("" if math.isnan(value) else f"{value:.{digits}f}" for value in ours[:2])
    remark = "unexplained"
    if default == text:
        remark = "matches"
    elif abs(ours.default - float(text)) <= 0.55 * 10.0**-digits:
        remark = "rounding"
    elif ours.lowest <= float(text) <= ours.highest:
        remark = ours.explanation
    about = f"Jeong {printed['table']}", design, printed["quantity"], printed["parameter"]
    return (*about, text, as_paper, default or "none", remark)


def beside_printed(design: str, printed: pd.DataFrame, found: Found) -> pd.DataFrame:
    ours = dict(found)
    rows = [
        _row(design, row, ours[key])
        for row in printed.to_dict("records")
        if (key := (int(row["table"]), row["quantity"], row["parameter"])) in ours
    ]
    return pd.DataFrame(rows, columns=[*REPLICATION_COLUMNS, "remark"])


def simulated(value: float, error: float) -> Ours:
    return Ours(value, math.nan, "simulation error", value - 2 * error, value + 2 * error)


def _over_bases(bases: pd.DataFrame, assumption: str, parameter: str, column: str = "estimate") -> Ours:
    rows = bases[(bases["assumption"] == assumption) & (bases["parameter"] == parameter)]
    return Ours(rows.loc[rows["used"], column].iloc[0], math.nan, "first stage", rows[column].min(), rows[column].max())


def airline_numbers(results: Results) -> Found:
    for row in results["descriptives"].to_dict("records"):
        for name in STATISTICS:
            yield (3, name, f"{row['variable']} {row['firm']} {row['markets']}"), Ours(row[name])
    for row in results["probits"].to_dict("records"):
        for name in ("estimate", "std_error"):
            yield (4, name, f"{row['parameter']} ({row['column']})"), Ours(row[name])
        yield (4, "log_likelihood", f"({row['column']})"), Ours(row["log_likelihood"])
    bases = results["bases"]
    for row in results["estimates"].query(f"assumption in {[COSTLY, PRIVATE]}").to_dict("records"):
        table, name, error = 5 if row["assumption"] == COSTLY else 7, row["parameter"], row["std_error"]
        yield (table, "estimate", name), _over_bases(bases, row["assumption"], name)
        yield (table, "log_likelihood", "both"), _over_bases(bases, row["assumption"], name, "log_likelihood")
        if table == 5:
            noise = error * math.sqrt(1 / (2 * max(row["replicates"], 1)) + 1 / (2 * PRINTED_REPLICATES))
            yield (5, "std_error", name), simulated(error, noise)
        else:
            plain = _over_bases(bases, PRIVATE, name, "std_error")
            # The printed errors have four decimals.
            yield (
                (7, "std_error", name),
                Ours(error, plain.default, "no bootstrap, and first stage", plain.lowest - 5e-5, plain.highest + 5e-5),
            )
    for name in bases.loc[bases["assumption"] == "information", "parameter"].unique():
        gaps, learnt = (_over_bases(bases, kind, name) for kind in ("entropy_gap", "information"))
        statistic, firm = name.split("_")
        yield (6, statistic, firm), Ours(learnt.default, gaps.default, "formula, and first stage", *gaps[3:])


def airline_part(results: Results, printed: pd.DataFrame) -> Part:
    table = beside_printed("AIRLINES", printed, airline_numbers(results))
    return Part("replication", "Beside the printed tables", table, AIRLINE_NOTES, printed=False)
