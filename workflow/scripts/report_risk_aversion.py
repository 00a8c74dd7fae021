"""The table of risk aversion and risk premia."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.basics.storage import write_json
from choicebounds.choices.config.study import EVERYONE
from choicebounds.choices.report.choice_sets import risk_table
from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.summary import section
from choicebounds.choices.report.tables import write_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    everyone = read_csv(snakemake.input.projections).assign(subgroup=EVERYONE)
    table, notes = risk_table(pd.concat([everyone, *map(read_csv, snakemake.input.subgroups)]), **settings["lottery"])
    write_table(snakemake.output.csv, snakemake.output.latex, table, notes, settings["label"])
    write_json(snakemake.output.section, section("risk_aversion", "Risk aversion and risk premia:", table, notes))
