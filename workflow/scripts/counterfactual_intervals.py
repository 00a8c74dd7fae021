"""A scenario's intervals over one region, once its audit has passed."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays, read_json, write_json
from choicebounds.choices.cells import Cases
from choicebounds.choices.counterfactuals.intervals import (
    AUDITOR,
    assemble,
    hypothesis_rows,
    point_rows,
    region_rows,
    within_possible,
)
from choicebounds.choices.counterfactuals.scenarios import open_scenario
from choicebounds.choices.inference.audit import audit_record
from choicebounds.choices.report.counterfactuals import counterfactuals_table
from choicebounds.choices.report.results import SHARE_COLUMN, audit_table, of_share, read_csv, write_csv
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    scenario = open_scenario(settings, read_cells(snakemake.input.cells), Cases(**read_arrays(snakemake.input.cases)))
    name, source, region = snakemake.wildcards.scenario, snakemake.wildcards.source, read_arrays(snakemake.input.thetas)
    totals, checks, counts = assemble(
        scenario, snakemake.input.chunks, region["thetas"], settings["seed"], settings["audited"]
    )
    fits = {fit["assumption"]: fit["theta"] for fit in read_json(snakemake.input.fits) if fit["theta"]}
    if settings["hypotheses"]:
        rows = hypothesis_rows(scenario, totals, list(settings["hypotheses"]))
    else:
        ends = of_share(read_csv(snakemake.input.projections[0]), scenario.share)
        fine = bool(
            ends.loc[ends["level"].isna() | (ends["level"] == settings["scenario"]["level"]), "converged"].all()
        )
        rows = region_rows(scenario, totals, source, region, settings["on_grid"], fine)
    rows = within_possible(scenario, rows, settings["seed"])
    share = {SHARE_COLUMN: scenario.share}
    rows = point_rows(scenario, fits, settings["population"]) + [row | share for row in rows]
    write_csv(snakemake.output.intervals, counterfactuals_table(name, settings["scenario"]["kind"], rows))
    write_csv(snakemake.output.audit, audit_table(checks, AUDITOR).assign(scenario=name, test=source, **share))
    write_json(snakemake.output.work, {"test": source} | counts | audit_record(checks, settings["solver"], AUDITOR))
