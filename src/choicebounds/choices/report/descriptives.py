"""The sample that a study's steps leave, like Tables 3 and 4 of Gualdani and Sinha."""

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.choices.data.claims import ClaimEstimates
from choicebounds.choices.data.layout import Described, Layout, is_number
from choicebounds.choices.data.sample import Sample
from choicebounds.choices.report.tables import estimate_text
from choicebounds.report.parts import Part

# A column with more values than this is summarised by its mean.
MOST_VALUES = 12


def _steps(sample: Sample) -> Part:
    rows = [("In the file", sample.account.rows_read), *sample.account.steps]
    rows.append(("No value missing", sample.cells.people))
    return Part(
        "steps",
        "Rows left after each step",
        pd.DataFrame(rows, columns=["step", "rows_left"]).astype(str),
        printed=False,
    )


def _values(sample: Sample, name: str) -> tuple[Floats, Ints]:
    """A column's distinct values, and the people who have each. A number may stand in for the column."""
    table = sample.table
    numbers = table.column(name).numbers() if name in table or not is_number(name) else np.full(len(table), float(name))
    known = ~np.isnan(numbers)
    values, places = np.unique(numbers[known], return_inverse=True)
    return values, np.bincount(places, None if sample.counts is None else sample.counts[known]).astype(np.int64)


def _median(values: Floats, people: Ints) -> float:
    return float(values[np.searchsorted(people.cumsum(), [(people.sum() + 1) // 2, people.sum() // 2 + 1])].mean())


def _positions(sample: Sample, described: Described) -> Part:
    rows = []
    for name, (column, others) in described.positions.items():
        own, people = _values(sample, column)
        row = {"attribute": name, "own_mean": f"{np.average(own, weights=people):.3f}"}
        row |= {
            "own_median": f"{_median(own, people):g}",
            "own_deviation": f"{np.cov(own, fweights=people) ** 0.5:.3f}",
        }
        rows.append(row | {y: f"{_median(*_values(sample, at)):g}" for y, at in others.items()})
    note = "People's own positions, and the median position of each alternative."
    return Part("positions", "Positions", pd.DataFrame(rows), [note], printed=False)


def _people(sample: Sample, layout: Layout, described: Described) -> Part:
    chosen = zip(layout.names, sample.cells.counts.sum(axis=0), strict=True)
    rows = [(layout.choice, name, count) for name, count in chosen]
    for name in described.people:
        values, counts = _values(sample, name)
        if len(values) > MOST_VALUES:
            rows.append((name, f"mean {np.average(values, weights=counts):.4g}", counts.sum()))
        else:
            rows += [(name, f"{value:g}", count) for value, count in zip(values, counts, strict=True)]
    cells = [(name, value, str(count), f"{100 * count / sample.cells.people:.2f}") for name, value, count in rows]
    return Part(
        "people", "The people", pd.DataFrame(cells, columns=["column", "value", "people", "percent"]), printed=False
    )


def claims_part(claims: ClaimEstimates) -> Part:
    rows = [(term, estimate_text({"estimate": value, "std_error": error})) for term, (value, error) in claims.items()]
    note = "The log rate of claims, and the variance of a household's effect. Standard errors are in parentheses."
    return Part(
        "claims", "The model of claims", pd.DataFrame(rows, columns=["term", "estimate"]), [note], printed=False
    )


def sample_parts(sample: Sample, layout: Layout, described: Described) -> list[Part]:
    parts = [_steps(sample), _people(sample, layout, described)]
    return [*parts, _positions(sample, described)] if described.positions else parts
