"""The sections for subgroups, and for the models of choice sets."""

from collections.abc import Mapping

import pandas as pd

from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.instruments import quantile_cubes
from choicebounds.choices.inference.rank_order import rank_order_check
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.report.choice_sets import (
    choice_table,
    density_envelope,
    rank_order_table,
    risk_table,
    size_table,
)
from choicebounds.choices.report.comparison import comparison_table
from choicebounds.choices.report.results import stack
from choicebounds.choices.report.sections import Section
from choicebounds.choices.report.tables import footnotes, parameter_table
from choicebounds.choices.steps.findings import Findings
from choicebounds.report.parts import Part


def stack_by(key: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """With each table's name in a first column."""
    return stack(pd.concat([pd.Series(name, table.index, name=key), table], axis=1) for name, table in tables.items())


def subgroup_section(rows: pd.DataFrame, printed: bool) -> Section:
    blocks = {
        str(name): parameter_table(pd.DataFrame(), own).reset_index(drop=True)
        for name, own in rows.groupby("subgroup", sort=False)
    }
    table = stack_by("subgroup", blocks)
    return Section({"subgroups": rows}, [Part("subgroups", "Subgroups", table, footnotes(table), printed)])


def comparison_section(rows: pd.DataFrame) -> Section:
    return Section(
        {"comparison": rows}, [Part("comparison", "Intervals by the fewest alternatives seen", *comparison_table(rows))]
    )


def size_section(bounds: Mapping[str, pd.DataFrame]) -> Section:
    rows = stack_by("subgroup", bounds)
    return Section({"set_sizes": rows}, [Part("set_sizes", "Shares with each size of choice set", *size_table(rows))])


def risk_section(projections: Mapping[str, pd.DataFrame], loss: float, chance: float) -> Section:
    """From everyone's projections, and then each subgroup's."""
    table, notes = risk_table(stack_by("subgroup", projections), loss, chance)
    return Section(parts=[Part("risk_aversion", "Risk aversion and risk premia", table, notes)])


def choice_section(model: DeductibleModel, cells: Cells) -> Section:
    """The table like Table SI, and the rank-order check of Claim S3.1."""
    choices = choice_table(model, cells, *quantile_cubes(cells, model))
    ranks = Part("rank_order", "The rank-order check", *rank_order_table(rank_order_check(model, cells)))
    return Section(parts=[ranks, Part("choices", "Choices by premium and claim probability", *choices, printed=False)])


def density_section(model: DeductibleModel, found: Findings, level: float) -> Section:
    parts = [
        Part("mean_variance", "The mean and variance of risk aversion"),
        Part("densities", "Densities of risk aversion"),
    ]
    return Section({"densities": density_envelope(model, found.accepted(level))}, parts)
