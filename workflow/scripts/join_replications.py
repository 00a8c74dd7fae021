"""The one table of every printed number that could be rerun."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.basics.storage import write_text
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.report.summary import bullets
from choicebounds.choices.report.tables import as_text
from choicebounds.entry.replication.monte_carlo import MONTE_CARLO_NOTES
from choicebounds.entry.replication.printed import AIRLINE_NOTES
from choicebounds.replication import election as election_replication
from choicebounds.replication import simulations as replication
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    paths = [path for path in snakemake.input if path.endswith("tables/replication.csv")]
    table = pd.concat([pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths]).fillna("")
    absent = ["Tables 3 to 8 are left out, for want of the real survey. 'choicebounds run uk2017' says how to get it."]
    notes = replication.NOTES + (election_replication.NOTES if snakemake.input.election else absent)
    notes += list(dict.fromkeys(MONTE_CARLO_NOTES + AIRLINE_NOTES))
    write_csv(snakemake.output.csv, table)
    write_text(snakemake.output.summary, f"{as_text(table)}\n\n{bullets(notes)}\nThis is {snakemake.output.csv}.\n")
