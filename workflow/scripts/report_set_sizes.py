"""The table of the sizes of choice sets."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.basics.storage import write_json
from choicebounds.choices.report.choice_sets import size_table
from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.choices.report.summary import section
from choicebounds.choices.report.tables import write_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    rows = pd.concat([read_csv(path) for path in snakemake.input])
    table, notes = size_table(rows)
    write_csv(snakemake.output.rows, rows, settings["label"])
    write_table(snakemake.output.csv, snakemake.output.latex, table, notes, settings["label"])
    write_json(snakemake.output.section, section("set_sizes", "Shares with each size of choice set:", table, notes))
