"""Stack the scenarios' rows."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.choices.report.results import SHARE_COLUMN, audit_table, read_csv, write_csv
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    # A study whose scenarios are all in closed form may have no program to audit.
    unaudited = audit_table([], "").assign(scenario="", test="", **{SHARE_COLUMN: 0.0})
    for kind, path in snakemake.output.items():
        tables = [read_csv(part).astype(object) for part in snakemake.input[kind]] or [unaudited]
        # Each region's file repeats the point values.
        write_csv(path, pd.concat(tables).drop_duplicates(), settings["label"])
