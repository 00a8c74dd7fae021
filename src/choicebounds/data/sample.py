"""Turn a table into cells, as a study's layout says."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.arrays import Bools, Floats, Ints
from choicebounds.cells import Cells
from choicebounds.errors import InputError, suggest

MISSING = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null"})
FEWEST_PEOPLE = 4


@dataclass(frozen=True)
class Sample:
    cells: Cells
    rows_read: int
    missing: dict[str, int]  # rows without a value, by column

    def report(self) -> dict[str, Any]:
        if self.cells.exact:
            return {"cells": len(self.cells)}
        return {
            "rows_read": self.rows_read,
            "rows_dropped": self.rows_read - self.cells.people,
            "missing_by_column": self.missing,
            "people": self.cells.people,
            "cells": len(self.cells),
        }


def _text(table: pd.DataFrame, name: str) -> "pd.Series[str]":
    """A column as stripped text, in which a missing value is empty."""
    copies = list(table.columns).count(name)
    if copies == 0:
        raise InputError(f"The data has no column '{name}'. {suggest(name, table.columns)}")
    if copies > 1:
        raise InputError(f"The data has {copies} columns named '{name}'. Rename all but one.")
    column = table[name].astype(object)
    return column.where(column.notna(), "").map(str).astype(str).str.strip()


def _first(text: "pd.Series[str]", wrong: Bools) -> str:
    others = f" and {wrong.sum() - 1:,} more" if wrong.sum() > 1 else ""
    return f"'{text[wrong].iloc[0]}' ({text.index.name or 'row'} {text.index[wrong][0]}{others})"


def _as_number(text: str) -> float:
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    text = _text(table, name)
    values = text.map({item: _as_number(item) for item in text.unique()}).to_numpy(float)
    wrong = ~np.isfinite(values) & ~text.str.casefold().isin(MISSING).to_numpy()
    if wrong.any():
        raise InputError(
            f"Column '{name}' holds {_first(text, wrong)}, which is not a finite number. Write numbers with a "
            "decimal point, recode words as numbers, and leave a missing value empty or as NA."
        )
    return values


def _key(text: str) -> str | float:
    """1 and 1.0 are the same choice."""
    return number if np.isfinite(number := _as_number(text)) else text


def _choices(table: pd.DataFrame, name: str, values: list[str]) -> Ints:
    """Each person's alternative, or -1 where it is missing."""
    text = _text(table, name)
    places = {_key(value): place for place, value in enumerate(values)}
    if len(places) < len(values):
        raise InputError(f"Two alternatives have the same value in the file: {', '.join(values)}. Give each its own.")
    codes = {item: places.get(_key(item), -1 if item.casefold() in MISSING else -2) for item in text.unique()}
    choices = text.map(codes).to_numpy(np.int64)
    if (wrong := choices == -2).any():
        stray = text[wrong].iloc[0]
        raise InputError(
            f"Column '{name}' holds the choice {_first(text, (text == stray).to_numpy())}, which is no alternative. "
            f"{suggest(stray, values)} Correct or extend 'alternatives', or remove those rows."
        )
    return choices


def read_covariates(table: pd.DataFrame, layout: Mapping[str, Any]) -> tuple[Floats, dict[str, Floats]]:
    """Covariates [row, y, k], and the columns that they come from.

    layout["terms"][k][y] is a number, or a list of one column, or of two whose absolute difference is taken.
    """
    used = dict.fromkeys(name for terms in layout["terms"] for term in terms if isinstance(term, list) for name in term)
    columns = {name: _numbers(table, name) for name in used}
    covariates = np.empty((len(table), layout.get("rows", len(layout["values"])), len(layout["terms"])))
    for k, terms in enumerate(layout["terms"]):
        for y, term in enumerate(terms):
            if not isinstance(term, list):
                covariates[:, y, k] = term
            else:
                first = columns[term[0]]
                covariates[:, y, k] = first if len(term) == 1 else np.abs(first - columns[term[1]])
    return covariates, columns


def build_sample(table: pd.DataFrame, layout: Mapping[str, Any]) -> Sample:
    """Drop the rows that miss a value, and group the rest. layout["values"] are those of column layout["choice"]."""
    choices = _choices(table, layout["choice"], layout["values"])
    covariates, columns = read_covariates(table, layout)
    absent = {layout["choice"]: choices < 0} | {name: np.isnan(values) for name, values in columns.items()}
    missing = {name: int(rows.sum()) for name, rows in absent.items() if rows.any()}
    kept = ~np.any(list(absent.values()), axis=0)
    if kept.sum() < FEWEST_PEOPLE:
        reasons = "".join(f" '{name}' is missing in {count:,}." for name, count in missing.items())
        raise InputError(
            f"Only {kept.sum()} of {len(table):,} rows are complete, and a study needs {FEWEST_PEOPLE}.{reasons} "
            "Add rows, or leave out the columns that are mostly missing."
        )
    cells = Cells.from_people(covariates[kept], choices[kept], len(layout["values"]), layout.get("hidden", 0))
    return Sample(cells, len(table), missing)


def sample_line(report: Mapping[str, Any], simulated: bool) -> str:
    """A sample's report, in words."""
    cells = f"{report['cells']:,} cell" + "s" * (report["cells"] != 1)
    if "people" not in report:
        return f"simulated, with exact choice probabilities in {cells}."
    if simulated:
        return f"simulated, with {report['people']:,} people in {cells}."
    missing = ", ".join(f"{name}: {count:,}" for name, count in report["missing_by_column"].items())
    return (
        f"{report['people']:,} people in {cells}. Dropped {report['rows_dropped']:,} of {report['rows_read']:,} rows "
        f"for missing values{f' ({missing})' if missing else ''}."
    )
