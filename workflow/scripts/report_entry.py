"""The tables, figures and summary of a study of entry."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.entry.data import load_markets
from choicebounds.entry.estimation.estimator import Estimator
from choicebounds.entry.replication.printed import AIRLINE_NOTES
from choicebounds.entry.report.figures import study_figures
from choicebounds.entry.report.tables import findings, fit_warnings, read_results, table_parts
from choicebounds.report.parts import Part, write_study
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    estimator, sample = Estimator.of(settings["game"]), load_markets(settings["origin"])
    results = read_results(folder := Path(snakemake.output[0]).parent)
    figures = study_figures(settings["name"], results, estimator, sample.markets.covariates)
    parts = [replace(part, figure=figures.get(part.name)) for part in table_parts(results, estimator.payoffs)]
    parts += [
        Part(name, name.replace("_", " ").capitalize(), figure=figures[name]) for name in ("payoffs", "best_responses")
    ]
    if "tables/replication.csv" in snakemake.params.files:
        parts.append(Part("replication", "Beside the printed tables", notes=AIRLINE_NOTES))
    about = {**settings, "warnings": settings["warnings"] + fit_warnings(results)}
    write_study(folder, about, sample.report, findings(results), parts, snakemake.params.files)
