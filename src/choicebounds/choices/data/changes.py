"""The covariates that people would have if some columns changed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from choicebounds.basics.errors import InputError, suggest
from choicebounds.choices.cells import Cases, group
from choicebounds.choices.data.sample import Sample, read_covariates
from choicebounds.data.steps import columns_of
from choicebounds.data.table import Table


def changed_table(table: Table, scenario: Mapping[str, Any], known: Sequence[str]) -> Table:
    changed = {}
    for name in (*scenario["set"], *scenario["multiply"], *scenario["add"]):
        if name not in known:
            raise InputError(
                f"'{name}' is no column that the choosers know and the model reads. {suggest(name, known)}"
            )
        values = np.full(len(table), scenario["set"].get(name, table.column(name).numbers()))
        changed[name] = values * scenario["multiply"].get(name, 1) + scenario["add"].get(name, 0)
    return table.with_columns(changed)


def cases_of(sample: Sample, layout: Mapping[str, Any], scenario: Mapping[str, Any]) -> Cases:
    """People in one cell may differ after the change, as two do who stand on either side of a party that moves."""
    cells, names = sample.cells, [*scenario["set"], *scenario["multiply"], *scenario["add"]]
    if not names:
        return Cases(np.arange(len(cells)), cells.covariates, cells.sizes / cells.sizes.sum())
    known = layout["terms"][: len(layout["terms"]) - layout.get("hidden", 0)]
    rows = read_covariates(changed_table(sample.table, scenario, columns_of(known)), {**layout, "terms": known})[0]
    distinct, places = group(np.column_stack([sample.members, rows.reshape(len(rows), -1)]), sample.weights)
    members = distinct[:, 0].astype(np.int64)
    # Hidden columns keep their distribution.
    fictional = cells.covariates[members]
    fictional[:, :, : len(known)] = distinct[:, 1:].reshape(-1, *rows.shape[1:])
    if (fictional == cells.covariates[members]).all():
        raise InputError(f"Changing {', '.join(names)} like this changes no one's covariates. Give other values.")
    return Cases(members, fictional, np.bincount(places, sample.weights) / sample.weights.sum())
