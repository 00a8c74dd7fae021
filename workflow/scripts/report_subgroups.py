"""The subgroups' intervals."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_json
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.report.summary import section
from choicebounds.choices.report.tables import footnotes, write_table
from choicebounds.choices.report.variations import stack_variations, subgroup_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    rows = stack_variations(snakemake.input, "subgroup")
    table = subgroup_table(rows)
    write_csv(snakemake.output.rows, rows, settings["label"])
    write_table(snakemake.output.csv, snakemake.output.latex, table, footnotes(table), settings["label"])
    write_json(snakemake.output.section, section("subgroups", "Subgroups:", table, footnotes(table)))
