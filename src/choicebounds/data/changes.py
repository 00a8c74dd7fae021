"""A table after a scenario has changed some of its columns."""

from collections.abc import Sequence

import numpy as np

from choicebounds.basics.errors import InputError, suggest
from choicebounds.data.keys import Changes
from choicebounds.data.table import Table


def changed_table(table: Table, changes: Changes, known: Sequence[str]) -> Table:
    changed = {}
    for name in changes.columns:
        if name not in known:
            raise InputError(
                f"'{name}' is no column that the choosers know and the model reads. {suggest(name, known)}"
            )
        values = np.full(len(table), changes.set.get(name, table.column(name).numbers()))
        changed[name] = values * changes.multiply.get(name, 1) + changes.add.get(name, 0)
    return table.with_columns(changed)
