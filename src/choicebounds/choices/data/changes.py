"""The covariates that people would have if some columns changed, or some alternatives were gone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cases, group
from choicebounds.choices.data.covariates import read_covariates
from choicebounds.choices.data.layout import Layout
from choicebounds.choices.data.sample import Sample
from choicebounds.data.table import Table


def _changed(sample: Sample, layout: Layout, table: Table) -> Cases:
    """People in one cell may differ after the change, as two do who stand on either side of a party that moves."""
    rows = read_covariates(table, layout)
    distinct, places = group(np.column_stack([sample.members, rows.reshape(len(rows), -1)]), sample.weights)
    members = distinct[:, 0].astype(np.int64)
    # Hidden columns keep their distribution.
    fictional = sample.cells.covariates[members]
    fictional[:, :, : rows.shape[2]] = distinct[:, 1:].reshape(-1, *rows.shape[1:])
    return Cases(members, fictional, np.bincount(places, sample.weights) / sample.weights.sum())


def _without(cases: Cases, layout: Layout, removed: Sequence[str]) -> Cases:
    terms, marks = np.split(cases.fictional, [len(layout.terms)], axis=2)
    absent = marks.any(axis=2) | np.isin(layout.names, removed)
    if (stranded := absent.all(axis=1)).any():
        raise InputError(
            f"Without {', '.join(removed)}, {cases.weights[stranded].sum():.1%} of people have no alternative left. "
            "Remove fewer, add an 'outside_option', or drop those people in 'steps'."
        )
    return replace(cases, fictional=np.dstack([terms, absent]))


def cases_of(sample: Sample, layout: Layout, changed: Table | None = None, removed: Sequence[str] = ()) -> Cases:
    """`changed` is the sample's table after the change, if any of its columns change."""
    cells = sample.cells
    cases = Cases(np.arange(len(cells)), cells.covariates, cells.sizes / cells.sizes.sum())
    if changed is not None:
        cases = _changed(sample, layout.known, changed)
        if (cases.fictional == cells.covariates[cases.cells]).all():
            raise InputError("Changing those columns like this changes no one's covariates. Give other values.")
    return _without(cases, layout, removed) if removed else cases
