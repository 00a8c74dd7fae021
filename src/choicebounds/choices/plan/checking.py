"""What `choicebounds check` says of a study: what was understood, and what a run would take."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from tabulate import tabulate

from choicebounds.choices.data.sample import read_covariates, sample_line
from choicebounds.choices.models.identification import separating_names
from choicebounds.choices.plan.chunks import duration
from choicebounds.choices.plan.demands import demands_of
from choicebounds.choices.plan.prepared import Run
from choicebounds.choices.report.summary import WIDTH, bullets
from choicebounds.choices.report.tables import as_text
from choicebounds.planning.requests import Demand
from choicebounds.planning.standalone import StandaloneRun

# The search for perfect separation is a linear program, which a run makes anyway.
MOST_CELLS_TO_SEPARATE = 20_000


def _source(source: Any) -> str:
    if not isinstance(source, Mapping):
        return f"{source:g}"
    text = f"|{source['column']} - {source['distance_from']}|" if "distance_from" in source else source["column"]
    return f"{text} * {source['times']}" if "times" in source else str(text)


def _table(rows: list[list[str]], *headers: str) -> str:
    return tabulate(rows, headers, disable_numparse=True)


def _covariates(run: Run) -> str:
    terms, covariates = run.study.layout()["terms"], read_covariates(run.sample.table, run.study.layout())[0]
    rows = [
        [name, textwrap.fill(", ".join(map(_source, term)), 75), f"{values.min():g} to {values.max():g}"]
        for name, term, values in zip(run.study.term_names(), terms, np.moveaxis(covariates, 2, 0), strict=True)
    ]
    return _table(rows, "covariate", "columns, by alternative", "range")


def _cells(run: Run) -> str:
    heads = run.sample.cells.heads
    return (
        f"People in a cell: {heads.min():,} to {heads.max():,}, with a median of {np.median(heads):,g}. "
        f"{(heads == 1).sum():,} of {len(heads):,} cells hold one person."
    )


def _work(demands: Mapping[str, Demand], shares: int = 1) -> str:
    rows, total = [], 0.0
    for stage, demand in demands.items():
        seconds = demand.jobs * demand.seconds * (1 if stage in ("data", "estimates") else shares)
        rows.append([stage, duration(seconds), f"{demand.megabytes / 1000:.1f} GB"])
        total += seconds
    rows.append(["all", duration(total), f"{max(demand.megabytes for demand in demands.values()) / 1000:.1f} GB"])
    return _table(rows, "stage", "rough time", "memory of one job")


def _warnings(warnings: list[str]) -> str:
    return bullets([f"Warning: {warning}" for warning in warnings]) or "No warnings."


def _heading(name: str, model: str, source: str, reading: str) -> str:
    reading = reading and f", read as {reading}"
    return textwrap.fill(f"Study {name}: the model {model}, with the data {source}{reading}.", WIDTH)


def describe(run: Run | StandaloneRun) -> str:
    """Raise any error that can be foreseen."""
    announcement = run.check()
    if run.source is None:
        return announcement
    if isinstance(run, StandaloneRun):
        heading = _heading(run.name, run.keys.model, run.source, run.sample.reading)
        sentence = textwrap.fill(f"Sample: {run.sample.report['text']}", WIDTH)
        return "\n\n".join([heading, sentence, as_text(run.overview()), _work(run.demands), _warnings(run.warnings())])
    study, sample, warnings = run.study, run.sample, run.warnings()
    sought = run.model.kind == "linear" and not study.exact and len(sample.cells) <= MOST_CELLS_TO_SEPARATE
    if sought and (involved := separating_names(sample.cells, run.model.parameters)):
        warnings.append(
            f"Some choices are predicted perfectly by {', '.join(involved)}, so the probit has no estimate, and "
            "intervals will reach the edge of the box. Remove that term, or merge a rare alternative with another."
        )
    totals = sample.cells.counts.sum(axis=0)
    choices = [
        [name, value, "" if study.exact else f"{total:,.0f}", f"{total / totals.sum():.1%}"]
        for (name, value), total in zip(study.alternatives.items(), totals, strict=True)
    ]
    blocks = [
        _heading(run.name, study.model, run.source, sample.table.reading),
        textwrap.fill(f"Sample: {sample_line(sample.report(), run.label)}", WIDTH)
        + f"\n{_cells(run)}" * (not study.exact),
        _table(choices, "alternative", f"value in '{study.choice}'" if study.choice else "value", "people", "share"),
        _covariates(run),
        textwrap.fill(f"Parameters: {', '.join(run.model.parameters)}. Tests: {', '.join(study.tests)}.", WIDTH),
        _work(demands_of(run), len(study.informed_share)),
        _warnings(warnings),
    ]
    return "\n\n".join(blocks)
