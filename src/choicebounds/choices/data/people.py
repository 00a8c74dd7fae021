"""From a file of either shape to a row for each person whom the study covers."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from choicebounds.basics.errors import InputError
from choicebounds.choices.data.layout import LEAVE_OUT, Layout
from choicebounds.choices.data.long import widen
from choicebounds.data.categories import choices_in, counts_in
from choicebounds.data.keys import MissingCodes
from choicebounds.data.step_keys import Step
from choicebounds.data.steps import Prepared, amount_columns, prepare
from choicebounds.data.table import Table


def _without_left_out(rows: Prepared, layout: Layout) -> Prepared:
    choices = choices_in(rows.table, layout.choice, [*layout.values, *layout.left_out], LEAVE_OUT)
    people, dropped = counts_in(rows.table, layout.count), choices >= len(layout.values)
    if dropped.all():
        raise InputError("Everyone chose an alternative in 'leave_out'. List fewer there.")
    counts = np.bincount(choices[dropped] - len(layout.values), people[dropped], len(layout.left_out))
    each = ", ".join(f"{name} {count:,.0f}" for name, count in zip(layout.left_out, counts, strict=True))
    warning = f"No one chose what 'leave_out' lists ({', '.join(layout.left_out)}), so no one was dropped."
    if dropped.any():
        warning = (
            f"{counts.sum():,.0f} of {people.sum():,} people ({counts.sum() / people.sum():.0%}) were dropped because "
            f"they chose an alternative in 'leave_out': {each}. The rest are selected by their own choices. The "
            "estimates and regions hold only if having those alternatives did not sort people by their other tastes."
        )
    table = rows.table.rows(~dropped)
    return replace(
        rows, table=table, steps=[*rows.steps, ("leave_out", len(table))], warnings=[*rows.warnings, warning]
    )


def rows_of_people(table: Table, missing_codes: MissingCodes, steps: Sequence[Step], layout: Layout) -> Prepared:
    """After the steps."""
    amounts, reshape = [*layout.amounts, *filter(None, [layout.weight, layout.count])], None
    if layout.long:
        amounts += [name.removesuffix(f"_{y}") for name in (*amount_columns(steps), *amounts) for y in layout.names]
        listed = replace(layout, names=[*layout.names, *layout.left_out], values=[*layout.values, *layout.left_out])
        reshape = functools.partial(widen, layout=listed, long=layout.long)
    rows = prepare(table, missing_codes, steps, amounts, reshape)
    if layout.count and not (counted := counts_in(rows.table, layout.count) > 0).all():
        if not counted.any():
            raise InputError(f"Column '{layout.count}' is 0 in every row. Name the column that counts people.")
        rows = replace(rows, table=rows.table.rows(counted), steps=[*rows.steps, ("count above 0", int(counted.sum()))])
    return _without_left_out(rows, layout) if layout.left_out and layout.choice else rows
