"""Turn a table into cells, as a study's layout says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from pandas.api.types import is_numeric_dtype

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_VALUES
from choicebounds.basics.words import counted
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.data.availability import lacking_among_dropped, lacking_among_kept
from choicebounds.choices.data.layout import Layout, Source
from choicebounds.data.amounts import check_one_unit
from choicebounds.data.categories import choices_in, clusters_in
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.identifiers import identifier_warnings
from choicebounds.data.step_keys import Condition
from choicebounds.data.steps import Account, Prepared, meet_all
from choicebounds.data.suspects import suspect_codes
from choicebounds.data.table import Table

FEWEST_PEOPLE = 4


@dataclass(frozen=True)
class Sample:
    cells: Cells
    table: Table  # the rows behind the cells
    members: Ints  # [row] its cell
    weights: Floats  # [row] the people that it stands for
    account: Account
    warnings: list[str] = field(default_factory=list)

    def record(self) -> dict[str, object]:
        if self.cells.exact:
            return {"cells": len(self.cells)}
        sizes = {"people": self.cells.people, "cells": len(self.cells), "independent_units": self.cells.units.size}
        return self.account.record() | sizes

    def words(self, label: str | None) -> str:
        """`label` is 'simulated' or 'synthetic' unless the data are real."""
        cells, people = counted(len(self.cells), "cell"), f"{self.cells.people:,} people"
        if self.cells.exact:
            return f"simulated, with exact choice probabilities in {cells}."
        if label == "simulated":
            return f"simulated, with {people} in {cells}."
        return f"{'synthetic data, with ' if label else ''}{people} in {cells}. {self.account}"


def read_covariates(table: Table, layout: Layout) -> tuple[Floats, dict[str, Floats]]:
    """Covariates [row, y, k], and the columns that they come from."""
    shape = len(table), 1 if layout.on_the_person else len(layout.values), len(layout.terms)
    if math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"People × alternatives × coefficients is {' × '.join(f'{size:,}' for size in shape)}, and the limit is "
            f"{MOST_VALUES:,}. Use fewer 'covariates', or a random sample of the people."
        )
    columns, units, covariates = {}, {}, np.empty(shape)
    for name in layout.columns:
        column = table.column(name)
        columns[name] = column.numbers()
        # Zero is the same in any unit.
        if np.nan_to_num(columns[name]).any() and not is_numeric_dtype(table.frame[table.own_name(name)]):
            units[name] = column.unit
    for k, term in enumerate(layout.terms):
        shared = (source.column for source in term if isinstance(source, Source))
        check_one_unit({name: units[name] for name in shared if name in units})
        for y, source in enumerate(term):
            if not isinstance(source, Source):
                covariates[:, y, k] = source
                continue
            values = columns[source.column]
            if source.distance_from:
                values = np.abs(values - columns[source.distance_from])
            covariates[:, y, k] = values * columns[source.times] if source.times else values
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


def build_sample(prepared: Prepared, layout: Layout) -> Sample:
    """Drop the rows that miss a value, and group the rest."""
    table = prepared.table
    choices = choices_in(table, layout.choice, layout.values)
    covariates, columns = read_covariates(table, layout)
    absent = {layout.choice: choices < 0} | {name: np.isnan(values) for name, values in columns.items()}
    weight, cluster = layout.weight, layout.cluster
    weights = _weights(table, weight)
    absent |= {weight: np.isnan(weights)} if weight else {}
    absent |= {cluster: table.column(cluster).missing} if cluster else {}
    kept, account = prepared.account(absent)
    missing = account.missing_by_column
    cause = lacking_among_dropped(table, layout, columns, choices) if missing else ""
    if kept.sum() < FEWEST_PEOPLE:
        reasons = "".join(f" '{name}' is missing in {count:,}." for name, count in missing.items()) + cause
        raise InputError(
            f"Only {kept.sum()} of {len(table):,} rows are complete, and a study needs {FEWEST_PEOPLE}.{reasons} "
            "Add rows, or leave out the columns that are mostly missing."
        )
    weights = weights[kept]
    distinct, members = group(covariates[kept], weights, layout.hidden)
    cells = Cells.from_members(distinct, members, choices[kept], len(layout.values))
    if weight or cluster:
        entries = members * len(layout.values) + choices[kept]
        cells = cells.with_design(entries, weights, clusters_in(table, cluster, kept) if cluster else None)
    table, columns = table.rows(kept), {name: values[kept] for name, values in columns.items()}
    warnings = [note for name, values in columns.items() for note in suspect_codes(table, name, values)]
    if weight in missing and not cause:
        cause = " A weight of 0 counts as missing. If that is meant, drop those rows in 'steps'."
    warnings += dropped_warning(absent, "people", cause)
    warnings += lacking_among_kept(table, layout, columns, choices[kept])
    warnings += identifier_warnings(table.column(cluster)) if cluster else []
    return Sample(cells, table, members, weights, account, warnings)


def subgroup_cells(sample: Sample, layout: Layout, name: str, conditions: Mapping[str, Condition]) -> Cells:
    """Of the people who meet all the conditions."""
    try:
        table = sample.table.rows(meet_all(sample.table, conditions))
        if len(table) < FEWEST_PEOPLE:
            raise InputError(f"It holds {len(table)} people, and a study needs {FEWEST_PEOPLE}. Check its values.")
        return build_sample(Prepared(table, len(table)), layout).cells
    except InputError as error:
        raise InputError(f"The subgroup '{name}': {error}") from error
