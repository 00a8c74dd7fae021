"""How much people must have known for each sign to hold, as a table and in plain words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.words import bullets
from choicebounds.choices.report.results import ADVISED, stack, title_of
from choicebounds.choices.report.sections import Section
from choicebounds.choices.search.breakdown import Reach, breakdown_table, placed_by_grid
from choicebounds.choices.steps.findings import Findings
from choicebounds.choices.steps.searches import Breakdowns
from choicebounds.report.parts import Part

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


def breakdown_rows(
    reach: Reach,
    level: float,
    findings: Mapping[str, Sequence[Findings]],
    searches: Mapping[str, Breakdowns],
    projections: pd.DataFrame,
) -> pd.DataFrame:
    """Of breakdown.csv. A test that has no search of its own is known at the listed shares alone."""
    tables = []
    for test, own in findings.items():
        rows = [np.insert(found.accepted(level), 0, found.share, axis=1) for found in own]
        if test in searches:
            table = breakdown_table(reach, np.vstack([*rows, searches[test].accepted]), None)
            table["converged"] = searches[test].converged
        else:
            table = breakdown_table(reach, np.vstack(rows), [found.share for found in own])
            table["converged"] = placed_by_grid(
                table, projections[(projections["test"] == test) & ~(projections["level"] < level)]
            )
        tables.append(table.assign(test=test, level=np.nan if test == "identified_set" else level))
    return stack(tables)


def breakdown_section(rows: pd.DataFrame) -> Section:
    heading, sentences = plain_words(rows)
    parts = [Part("breakdown", heading, notes=sentences), Part("informed_share", "Intervals by informed share")]
    return Section({"breakdown": rows}, parts, f"{heading}\n{bullets(sentences)}", findings=sentences)
