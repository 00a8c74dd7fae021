"""Generate a study's files, and write them."""

import datetime
from collections.abc import Mapping
from typing import Any

from choicebounds.basics.storage import Location, atomically
from choicebounds.choices.data.synthetic_deductibles import synthetic_deductibles
from choicebounds.choices.data.synthetic_election import synthetic_election
from choicebounds.data.table import Table


def synthetic_tables(settings: Mapping[str, Any]) -> list[Table]:
    """The file of choices, and any of claims."""
    return (
        [synthetic_election(settings)] if settings["data"] == "synthetic:bes2017" else synthetic_deductibles(settings)
    )


def write_stata(path: Location, table: Table) -> None:
    """With a fixed date, equal tables give equal files."""
    with atomically(path) as partial:
        table.frame.to_stata(
            partial, write_index=False, time_stamp=datetime.datetime(2000, 1, 1), data_label=table.title, version=118
        )
