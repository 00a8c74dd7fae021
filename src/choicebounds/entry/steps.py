"""The steps of a study of entry that the estimator does not have already."""

from collections.abc import Mapping, Sequence

import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.basics.storage import Files
from choicebounds.data.steps import Account
from choicebounds.entry.counterfactuals import World
from choicebounds.entry.estimation.estimator import COSTLY, Estimator
from choicebounds.entry.model.payoffs import Payoffs
from choicebounds.entry.replication.printed import airline_part
from choicebounds.entry.report.results import counterfactual_rows, estimate_rows
from choicebounds.entry.report.tables import findings, fit_warnings, table_parts
from choicebounds.planning.spans import stacked
from choicebounds.report.figure_files import figure_files
from choicebounds.report.parts import Heading, Part, Report
from choicebounds.report.publishing import joined

Draws = Sequence[Mapping[str, Floats]]  # θ for each chunk of replicates, by assumption


def find_equilibria(
    worlds: Mapping[str, World], firms: Sequence[str], fitted: Mapping[str, pd.DataFrame], draws: Draws
) -> pd.DataFrame:
    """Equilibrium entry in each scenario."""
    theta = fitted["fits"].query(f"assumption == '{COSTLY}'")["estimate"].to_numpy()
    return counterfactual_rows(worlds, firms, theta, stacked(draws)[COSTLY])


def report_entry(
    heading: Heading,
    words: str,
    account: Account,
    payoffs: Payoffs,
    fitted: Mapping[str, pd.DataFrame],
    draws: Draws,
    counterfactuals: pd.DataFrame,
    printed: pd.DataFrame | None,
) -> Report:
    """The paper's application is set beside its `printed` numbers."""
    results = {name: table.reset_index(drop=True) for name, table in fitted.items()}
    results = {
        "estimates": estimate_rows(results.pop("fits"), stacked(draws)),
        "counterfactuals": counterfactuals,
    } | results
    parts = [*table_parts(results, payoffs), Part("payoffs", "Payoffs"), Part("best_responses", "Best responses")]
    if printed is not None:
        parts.append(airline_part(results, printed))
    heading = heading._replace(warnings=heading.warnings + fit_warnings(results))
    return Report.of_parts(heading, words, account.record(), results, parts, findings(results))


def draw_entry(report: Report, estimator: Estimator, covariates: Floats) -> Files:
    from choicebounds.entry.report.figures import study_figures

    figures = study_figures(report.heading.study, report.results, estimator, covariates)
    return joined(figure_files(name, figure) for name, figure in figures.items())
