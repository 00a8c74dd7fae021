"""Stack the scenarios' rows."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.reporting.beside_programs import SCENARIO_COLUMNS
from choicebounds.reporting.counterfactuals import COLUMNS
from choicebounds.reporting.results import SHARE_COLUMN, audit_table, read_csv, write_csv
from choicebounds.running.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    audit = [*audit_table([], "").columns, "scenario", "test", SHARE_COLUMN]
    for kind, columns in {"intervals": COLUMNS, "audit": audit, "programs": SCENARIO_COLUMNS}.items():
        tables = [read_csv(path).astype(object) for path in snakemake.input[kind]] or [pd.DataFrame(columns=columns)]
        # Each region's file repeats the point values.
        rows = pd.concat(tables).drop_duplicates()
        write_csv(snakemake.output[kind], rows, settings["label"])
