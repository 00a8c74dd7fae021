"""The steps of a study of menus that the tests and the model do not have already."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.storage import Files
from choicebounds.data.steps import Account
from choicebounds.menus.counterfactuals import Question, share_bounds
from choicebounds.menus.inference.outcomes import menu_outcomes
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.report.results import bound_rows, exact_hypothesis_rows, hypothesis_rows
from choicebounds.menus.report.tables import findings, table_parts
from choicebounds.planning.spans import stacked
from choicebounds.report.figure_files import figure_files, titled
from choicebounds.report.parts import Heading, Part, Report


def solve_bounds(data: MenuChoices, orders: Ints, asked: Sequence[Question], level: float | None) -> Floats:
    """Some of Section 6's bounds, without sampling error and then with it."""
    bounds = share_bounds(hull := Hull(data, orders), asked, None)
    return np.hstack([bounds, share_bounds(hull, asked, level) if level else np.full(bounds.shape, np.nan)])


def decide_hypotheses(
    data: MenuChoices, orders: Ints, draws: Sequence[Mapping[str, Floats]], levels: Sequence[float]
) -> pd.DataFrame:
    """An exact population has no draws."""
    if not draws:
        return exact_hypothesis_rows(data, orders)
    return hypothesis_rows(menu_outcomes(data, orders, stacked(draws), levels), levels)


def join_bounds(
    asked: Sequence[Question], names: Sequence[str], chunks: Sequence[Floats], level: float | None
) -> pd.DataFrame:
    return bound_rows(asked, names, np.concatenate(list(chunks)), level)


def report_menus(
    heading: Heading,
    words: str,
    account: Account | None,
    fitted: Mapping[str, pd.DataFrame],
    hypotheses: pd.DataFrame,
    bounds: pd.DataFrame,
) -> Report:
    results = {**fitted, "hypotheses": hypotheses, "bounds": bounds}
    parts = table_parts(results)
    parts.insert(2, Part("shares", "Shares by menu"))
    return Report.of_parts(heading, words, account.record() if account else {}, results, parts, findings(results))


def draw_menus(report: Report) -> Files:
    from choicebounds.menus.report.figures import preference_figure, share_figure

    about = report.heading.study, report.heading.label
    files = figure_files("preferences", preference_figure(titled(*about, "what the choices reveal"), report.results))
    return files | figure_files("shares", share_figure(titled(*about, "shares by menu"), report.results))
