"""Turn a table with one row for each market into two firms' entry and covariates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.data.changes import changed_table
from choicebounds.choices.data.origin import prepared_rows
from choicebounds.choices.data.sample import rows_line
from choicebounds.data.amounts import check_one_unit
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.suspects import suspect_codes
from choicebounds.data.table import Table
from choicebounds.entry.model.payoffs import Markets

Layout = Mapping[str, Any]


class MarketSample(NamedTuple):
    markets: Markets
    table: Table  # the rows behind them
    report: dict[str, Any]
    warnings: Sequence[str]

    @property
    def reading(self) -> str:
        return self.table.reading


def _columns(layout: Layout) -> list[str]:
    return list(dict.fromkeys(name for pair in layout["covariates"] for name in pair))


def _covariates(table: Table, layout: Layout) -> Floats:
    values = np.array([[table.column(name).numbers() for name in pair] for pair in layout["covariates"]])
    return np.asarray(values.T / layout["units"])


def changed_covariates(sample: MarketSample, layout: Layout, scenario: Mapping[str, Any]) -> Floats:
    return _covariates(changed_table(sample.table, scenario, _columns(layout)), layout)


def load_markets(origin: Mapping[str, Any]) -> MarketSample:
    prepared, layout = prepared_rows(origin), origin["layout"]
    columns = {name: prepared.table.column(name).flags("where the firm entered") for name in layout["entry"]}
    columns |= {name: prepared.table.column(name).numbers() for name in _columns(layout)}
    absent = {name: np.isnan(values) for name, values in columns.items()}
    kept, report = prepared.complete_rows(absent)
    for name, values in columns.items():
        if not np.ptp(values[kept]):
            raise InputError(
                f"Column '{name}' is {values[kept][0]:g} in every complete row, so nothing can be learnt from it. Add "
                "markets where it differs" + ("." if name in layout["entry"] else ", or remove it from 'covariates'.")
            )
    for pair in layout["covariates"]:
        check_one_unit({name: prepared.table.column(name).unit for name in pair})
    table, entry = prepared.table.rows(kept), np.column_stack([columns[name][kept] for name in layout["entry"]])
    suspect = [note for name in _columns(layout) for note in suspect_codes(table, name, columns[name][kept])]
    report["text"] = f"{len(table):,} markets. {rows_line(report)}"
    warnings = [*prepared.warnings, *suspect, *dropped_warning(absent, "markets")]
    return MarketSample(Markets(entry, _covariates(table, layout)), table, report, warnings)
