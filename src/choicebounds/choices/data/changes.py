"""The covariates that people would have if some columns changed."""

from dataclasses import replace

import numpy as np

from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cases, group
from choicebounds.choices.data.layout import Layout
from choicebounds.choices.data.sample import Sample, read_covariates
from choicebounds.data.changes import changed_table
from choicebounds.data.keys import Changes


def cases_of(sample: Sample, layout: Layout, changes: Changes) -> Cases:
    """People in one cell may differ after the change, as two do who stand on either side of a party that moves."""
    cells, names = sample.cells, changes.columns
    if not names:
        return Cases(np.arange(len(cells)), cells.covariates, cells.sizes / cells.sizes.sum())
    known = replace(layout, terms=layout.terms[: len(layout.terms) - layout.hidden])
    rows = read_covariates(changed_table(sample.table, changes, known.columns), known)[0]
    distinct, places = group(np.column_stack([sample.members, rows.reshape(len(rows), -1)]), sample.weights)
    members = distinct[:, 0].astype(np.int64)
    # Hidden columns keep their distribution.
    fictional = cells.covariates[members]
    fictional[:, :, : len(known.terms)] = distinct[:, 1:].reshape(-1, *rows.shape[1:])
    if (fictional == cells.covariates[members]).all():
        raise InputError(f"Changing {', '.join(names)} like this changes no one's covariates. Give other values.")
    return Cases(members, fictional, np.bincount(places, sample.weights) / sample.weights.sum())
