"""Turn a table into cells, as a study's layout says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pandas.api.types import is_numeric_dtype

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_VALUES
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.data.availability import lacking_among_dropped, lacking_among_kept
from choicebounds.choices.data.long import alternatives_in
from choicebounds.data.amounts import check_one_unit
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.identifiers import groups, identifier_warnings
from choicebounds.data.numbers import key_of
from choicebounds.data.steps import Prepared, columns_of, meet_all
from choicebounds.data.suspects import suspect_codes
from choicebounds.data.table import Table

FEWEST_PEOPLE = 4


@dataclass(frozen=True)
class Sample:
    cells: Cells
    table: Table  # the rows behind the cells
    members: Ints  # [row] its cell
    weights: Floats  # [row] the people that it stands for
    rows_read: int = 0
    missing: dict[str, int] = field(default_factory=dict)  # rows without a value after the steps, by column
    steps: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    claims: dict[str, tuple[float, float]] = field(default_factory=dict)

    def report(self) -> dict[str, Any]:
        if self.cells.exact:
            return {"cells": len(self.cells)}
        return {
            "rows_read": self.rows_read,
            "rows_dropped": self.rows_read - self.cells.people,
            "steps": self.steps,
            "missing_by_column": self.missing,
            "people": self.cells.people,
            "cells": len(self.cells),
            "independent_units": self.cells.units.size,
        }


def choices_in(table: Table, name: str, values: list[str]) -> Ints:
    """Each person's alternative, or -1 where it is missing."""
    if len(set(map(key_of, values))) < len(values):
        raise InputError(f"Two alternatives have the same value in the file: {', '.join(values)}. Give each its own.")
    return alternatives_in(table, name, values)


def read_covariates(table: Table, layout: Mapping[str, Any]) -> tuple[Floats, dict[str, Floats]]:
    """Covariates [row, y, k], and the columns that they come from.

    layout["terms"][k][y] is a number, or names a `column`, and perhaps two more: |column − distance_from|·times.
    """
    shape = len(table), layout.get("rows", len(layout["values"])), len(layout["terms"])
    if math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"People × alternatives × coefficients is {' × '.join(f'{size:,}' for size in shape)}, and the limit is "
            f"{MOST_VALUES:,}. Use fewer 'covariates', or a random sample of the people."
        )
    columns, units, covariates = {}, {}, np.empty(shape)
    for name in columns_of(layout["terms"]):
        column = table.column(name)
        columns[name] = column.numbers()
        # Zero is the same in any unit.
        if np.nan_to_num(columns[name]).any() and not is_numeric_dtype(table.frame[table.own_name(name)]):
            units[name] = column.unit
    for k, term in enumerate(layout["terms"]):
        shared = (source["column"] for source in term if isinstance(source, Mapping))
        check_one_unit({name: units[name] for name in shared if name in units})
        for y, source in enumerate(term):
            if not isinstance(source, Mapping):
                covariates[:, y, k] = source
                continue
            values = columns[source["column"]]
            if "distance_from" in source:
                values = np.abs(values - columns[source["distance_from"]])
            covariates[:, y, k] = values * columns[source["times"]] if "times" in source else values
    return covariates, columns


def _weights(table: Table, name: str | None) -> Floats:
    """A weight of zero counts as missing."""
    if name is None:
        return np.ones(len(table))
    column = table.column(name)
    if (negative := (weights := column.numbers()) < 0).any():
        raise InputError(
            f"Column '{name}' holds the negative weight {column.first(negative)}. If that is a code for a missing "
            "value, list it in 'missing_codes'."
        )
    return np.where(weights > 0, weights, np.nan)


def clusters_in(table: Table, name: str, kept: Bools) -> Ints:
    """Each kept row's cluster, numbered in the order of their names."""
    names, clusters = np.unique(groups(table.column(name))[kept], return_inverse=True)
    if len(names) < FEWEST_PEOPLE:
        raise InputError(
            f"Column '{name}' has {len(names)} clusters, and a study needs {FEWEST_PEOPLE}. Name a finer 'cluster'."
        )
    return clusters


def build_sample(prepared: Prepared, layout: Mapping[str, Any]) -> Sample:
    """Drop the rows that miss a value, and group the rest. layout["values"] are those of column layout["choice"]."""
    table = prepared.table
    choices = choices_in(table, layout["choice"], layout["values"])
    covariates, columns = read_covariates(table, layout)
    absent = {layout["choice"]: choices < 0} | {name: np.isnan(values) for name, values in columns.items()}
    weight, cluster = layout.get("weight"), layout.get("cluster")
    weights = _weights(table, weight)
    absent |= {weight: np.isnan(weights)} if weight else {}
    absent |= {cluster: table.column(cluster).missing} if cluster else {}
    missing = {name: int(rows.sum()) for name, rows in absent.items() if rows.any()}
    kept = ~np.any(list(absent.values()), axis=0)
    cause = lacking_among_dropped(table, layout, columns, choices) if missing else ""
    if kept.sum() < FEWEST_PEOPLE:
        reasons = "".join(f" '{name}' is missing in {count:,}." for name, count in missing.items()) + cause
        raise InputError(
            f"Only {kept.sum()} of {len(table):,} rows are complete, and a study needs {FEWEST_PEOPLE}.{reasons} "
            "Add rows, or leave out the columns that are mostly missing."
        )
    weights = weights[kept]
    distinct, members = group(covariates[kept], weights, layout.get("hidden", 0))
    cells = Cells.from_members(distinct, members, choices[kept], len(layout["values"]))
    if weight or cluster:
        entries = members * len(layout["values"]) + choices[kept]
        cells = cells.with_design(entries, weights, clusters_in(table, cluster, kept) if cluster else None)
    table, columns = table.rows(kept), {name: values[kept] for name, values in columns.items()}
    warnings = [note for name, values in columns.items() for note in suspect_codes(table, name, values)]
    if weight in missing and not cause:
        cause = " A weight of 0 counts as missing. If that is meant, drop those rows in 'steps'."
    warnings += dropped_warning(absent, "people", cause)
    warnings += lacking_among_kept(table, layout, columns, choices[kept])
    warnings += identifier_warnings(table.column(cluster)) if cluster else []
    account = prepared.rows_read, missing, prepared.steps, warnings, prepared.claims
    return Sample(cells, table, members, weights, *account)


def subgroup_cells(sample: Sample, layout: Mapping[str, Any], name: str, conditions: Mapping[str, Any]) -> Cells:
    """Of the people who meet all the conditions."""
    try:
        table = sample.table.rows(meet_all(sample.table, conditions))
        if len(table) < FEWEST_PEOPLE:
            raise InputError(f"It holds {len(table)} people, and a study needs {FEWEST_PEOPLE}. Check its values.")
        return build_sample(Prepared(table, len(table)), layout).cells
    except InputError as error:
        raise InputError(f"The subgroup '{name}': {error}") from error


def sample_line(report: Mapping[str, Any], label: str | None) -> str:
    """A sample's report, in words. `label` is 'simulated' or 'synthetic' unless the data are real."""
    cells = f"{report['cells']:,} cell" + "s" * (report["cells"] != 1)
    if "people" not in report:
        return f"simulated, with exact choice probabilities in {cells}."
    if label == "simulated":
        return f"simulated, with {report['people']:,} people in {cells}."
    text = f"{'synthetic data, with ' if label else ''}{report['people']:,} people in {cells}."
    return f"{text} {rows_line(report)}"


def rows_line(report: Mapping[str, Any]) -> str:
    """What became of a file's rows."""
    rows, kept, sentences = report["rows_read"], report["rows_read"] - report["rows_dropped"], []
    if report["steps"]:
        left = ", ".join(f"{step['name']} {step['rows']:,}" for step in report["steps"])
        sentences, rows = [f"Of {rows:,} rows, each step left: {left}."], report["steps"][-1]["rows"]
    missing = ", ".join(f"{name}: {count:,}" for name, count in report["missing_by_column"].items())
    if missing or not sentences:
        sentences.append(f"Dropped {rows - kept:,} of {rows:,} rows for missing values{missing and f' ({missing})'}.")
    return " ".join(sentences)
