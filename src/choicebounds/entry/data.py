"""Turn a table with one row for each market into two firms' entry and covariates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.data.amounts import check_one_unit
from choicebounds.data.changes import changed_table
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.keys import Changes, StudyKeys
from choicebounds.data.steps import Account, prepare
from choicebounds.data.suspects import suspect_codes
from choicebounds.data.table import Table
from choicebounds.entry.model.payoffs import Markets


class Layout(NamedTuple):
    """A study's columns. Each pair has one for each firm."""

    entry: Sequence[str]
    covariates: Sequence[Sequence[str]]
    units: Sequence[float]  # by which each covariate is divided


class MarketSample(NamedTuple):
    markets: Markets
    table: Table  # the rows behind them
    account: Account
    warnings: Sequence[str]

    @property
    def words(self) -> str:
        return f"{len(self.table):,} markets. {self.account}"


def _columns(layout: Layout) -> list[str]:
    return list(dict.fromkeys(name for pair in layout.covariates for name in pair))


def _covariates(table: Table, layout: Layout) -> Floats:
    values = np.array([[table.column(name).numbers() for name in pair] for pair in layout.covariates])
    return np.asarray(values.T / layout.units)


def changed_covariates(sample: MarketSample, layout: Layout, scenario: Changes) -> Floats:
    return _covariates(changed_table(sample.table, scenario, _columns(layout)), layout)


def build_markets(table: Table, keys: StudyKeys, layout: Layout) -> MarketSample:
    prepared = prepare(table, keys.missing_codes, keys.steps, _columns(layout))
    columns = {name: prepared.table.column(name).flags("where the firm entered") for name in layout.entry}
    columns |= {name: prepared.table.column(name).numbers() for name in _columns(layout)}
    absent = {name: np.isnan(values) for name, values in columns.items()}
    kept, account = prepared.complete_rows(absent)
    for name, values in columns.items():
        if not np.ptp(values[kept]):
            raise InputError(
                f"Column '{name}' is {values[kept][0]:g} in every complete row, so nothing can be learnt from it. Add "
                "markets where it differs" + ("." if name in layout.entry else ", or remove it from 'covariates'.")
            )
    for pair in layout.covariates:
        check_one_unit({name: prepared.table.column(name).unit for name in pair})
    table, entry = prepared.table.rows(kept), np.column_stack([columns[name][kept] for name in layout.entry])
    suspect = [note for name in _columns(layout) for note in suspect_codes(table, name, columns[name][kept])]
    warnings = [*prepared.warnings, *suspect, *dropped_warning(absent, "markets")]
    return MarketSample(Markets(entry, _covariates(table, layout)), table, account, warnings)
