"""A table after a scenario has changed some of its columns."""

from collections.abc import Container, Sequence

import numpy as np

from choicebounds.basics.errors import InputError, suggest
from choicebounds.data.keys import Changes
from choicebounds.data.table import Table


def changed_table(table: Table, changes: Changes, known: Sequence[str], categories: Container[str] = ()) -> Table:
    """The columns of `categories` can only be set."""
    changed = {}
    for name in changes.columns:
        if name not in known:
            raise InputError(
                f"'{name}' is no column that the choosers know and the model reads. {suggest(name, known)}"
            )
        if name in categories:
            if name in changes.multiply or name in changes.add:
                raise InputError(f"'{name}' holds categories, which have no sum or product. Give a level under 'set'.")
            changed[name] = np.full(len(table), changes.set[name], object)
            continue
        if isinstance(value := changes.set.get(name), str):
            raise InputError(f"'{name}' holds amounts, and cannot be set to '{value}'. Give a number.")
        values = table.column(name).numbers() if value is None else np.full(len(table), value)
        changed[name] = values * changes.multiply.get(name, 1) + changes.add.get(name, 0)
    return table.with_columns(changed)
