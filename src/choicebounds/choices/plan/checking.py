"""What `choicebounds check` says of what was understood of a study."""

import textwrap

import numpy as np
from tabulate import tabulate

from choicebounds.basics.words import wrapped
from choicebounds.choices.cells import Cells
from choicebounds.choices.config.study import Study
from choicebounds.choices.data.covariates import read_covariates
from choicebounds.choices.data.layout import Source
from choicebounds.choices.data.sample import Sample
from choicebounds.choices.models.identification import separating_names
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.plan.prepared import PreparedStudy
from choicebounds.planning.family import Overview

# The search for perfect separation is a linear program, which a run makes anyway.
MOST_CELLS_TO_SEPARATE = 20_000


def _table(rows: list[list[str]], *headers: str) -> str:
    return tabulate(rows, headers, disable_numparse=True)


def _covariates(study: Study, sample: Sample) -> str:
    layout, rows = study.layout(), []
    covariates = np.moveaxis(read_covariates(sample.table, layout), 2, 0)[: len(layout.terms)]
    for name, term, values in zip(study.term_names(), layout.terms, covariates, strict=True):
        sources = ", ".join(str(source) if isinstance(source, Source) else f"{source:g}" for source in term)
        rows.append([name, textwrap.fill(sources, 75), f"{values.min():g} to {values.max():g}"])
    return _table(rows, "covariate", "columns, by alternative", "range")


def _cells(cells: Cells) -> str:
    heads = cells.heads
    return (
        f"People in a cell: {heads.min():,} to {heads.max():,}, with a median of {np.median(heads):,g}. "
        f"{(heads == 1).sum():,} of {len(heads):,} cells hold one person."
    )


def overview_of(prepared: PreparedStudy) -> Overview:
    study, model, sample, warnings = prepared.study, prepared.model, prepared.sample, []
    sought = not study.exact and len(sample.cells) <= MOST_CELLS_TO_SEPARATE
    if (
        sought
        and isinstance(model, LinearModel)
        and (involved := separating_names(model.free_part(sample.cells), model.parameters))
    ):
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
        "" if study.exact else _cells(sample.cells),
        _table(choices, "alternative", f"value in '{study.choice}'" if study.choice else "value", "people", "share"),
        _covariates(study, sample),
        wrapped(f"Parameters: {', '.join(model.parameters)}. Tests: {', '.join(study.tests)}."),
    ]
    return Overview(blocks, warnings)
