"""What `choicebounds check` says of a study: what was understood, and what a run would take."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from tabulate import tabulate

from choicebounds.data.sample import read_covariates, sample_line
from choicebounds.models.identification import separating_names
from choicebounds.planning.demands import demands_of
from choicebounds.planning.runs import Run, duration
from choicebounds.reporting.summary import WIDTH, bullets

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


def _work(run: Run) -> str:
    rows, total, shares, demands = [], 0.0, len(run.study.informed_share), demands_of(run)
    for stage, demand in demands.items():
        seconds = demand.jobs * demand.seconds * (1 if stage in ("data", "estimates") else shares)
        rows.append([stage, duration(seconds), f"{demand.megabytes / 1000:.1f} GB"])
        total += seconds
    rows.append(["all", duration(total), f"{max(demand.megabytes for demand in demands.values()) / 1000:.1f} GB"])
    return _table(rows, "stage", "rough time", "memory of one job")


def describe(run: Run) -> str:
    """Raise any error that can be foreseen."""
    announcement = run.check()
    if run.source is None:
        return announcement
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
    reading = f", read as {sample.table.reading}" if sample.table.reading else ""
    blocks = [
        textwrap.fill(f"Study {run.name}: the model {study.model}, with the data {run.source}{reading}.", WIDTH),
        textwrap.fill(f"Sample: {sample_line(sample.report(), run.label)}", WIDTH)
        + f"\n{_cells(run)}" * (not study.exact),
        _table(choices, "alternative", f"value in '{study.choice}'" if study.choice else "value", "people", "share"),
        _covariates(run),
        textwrap.fill(f"Parameters: {', '.join(run.model.parameters)}. Tests: {', '.join(study.tests)}.", WIDTH),
        _work(run),
        bullets([f"Warning: {warning}" for warning in warnings]) or "No warnings.",
    ]
    return "\n\n".join(blocks)
