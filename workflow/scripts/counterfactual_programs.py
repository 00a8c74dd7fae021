"""(21) beside the closed form, once its audit has passed."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays, write_json
from choicebounds.choices.cells import Cases
from choicebounds.choices.counterfactuals.intervals import AUDITOR, assemble
from choicebounds.choices.counterfactuals.scenarios import open_scenario
from choicebounds.choices.inference.audit import audit_record
from choicebounds.choices.report.beside_programs import scenario_beside, scenario_words
from choicebounds.choices.report.results import SHARE_COLUMN, audit_table, write_csv
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    scenario = open_scenario(settings, read_cells(snakemake.input.cells), Cases(**read_arrays(snakemake.input.cases)))
    about = {"scenario": snakemake.wildcards.scenario, "test": snakemake.wildcards.source, SHARE_COLUMN: scenario.share}
    found = read_arrays(snakemake.input.thetas)
    totals, checks, counts = assemble(
        scenario, snakemake.input.chunks, found["thetas"], settings["seed"], settings["audited"]
    )
    write_csv(snakemake.output.programs, table := scenario_beside(about, found, scenario.measures, totals))
    write_csv(snakemake.output.audit, audit_table(checks, AUDITOR).assign(**about))
    work = {"test": about["test"], "beside": scenario_words(table)} | counts
    write_json(snakemake.output.work, work | audit_record(checks, settings["solver"], AUDITOR))
