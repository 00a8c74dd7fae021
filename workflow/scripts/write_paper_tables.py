"""Tables 1 and 2."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_text
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.report.tables import as_latex, as_text
from choicebounds.replication.simulations import NOTES, TABLES, Outcome, simulation_table
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    outcomes, blocks = {design: Outcome.read(f"results/{design}") for design in settings["truths"]}, []
    for number, csv, latex in zip(TABLES, snakemake.output.tables[::2], snakemake.output.tables[1::2], strict=True):
        table = simulation_table(number, outcomes, settings["truths"])
        write_csv(csv, table)
        write_text(latex, as_latex(table, NOTES))
        blocks += [f"Table {number}", as_text(table), ""]
    where = "Figures 1 to 5 and Tables 1 and 2 are in results/simulations, and each design in results/dgp1 to dgp7."
    write_text(snakemake.output.summary, "\n".join([*blocks, *NOTES, "", where, ""]))
