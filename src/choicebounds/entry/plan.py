"""Check a study of entry against its data, and lay out its steps."""

import functools
from dataclasses import replace

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.keys import Sampling
from choicebounds.basics.limits import MOST_TERMS, MOST_VALUES
from choicebounds.entry.config import EntryStudy
from choicebounds.entry.counterfactuals import BASELINE, World
from choicebounds.entry.data import Layout, MarketSample, build_markets, changed_covariates
from choicebounds.entry.estimation.binary import whitening
from choicebounds.entry.estimation.estimator import Estimator
from choicebounds.entry.estimation.first_stage import Basis, state_variables
from choicebounds.entry.model.payoffs import Markets
from choicebounds.entry.model.response import Response
from choicebounds.entry.report.results import MOST_DRAWS, fitted_tables
from choicebounds.entry.steps import draw_entry, find_equilibria, report_entry
from choicebounds.planning.family import Overview, Planned, Request
from choicebounds.planning.spans import replicate_spans, span_name
from choicebounds.planning.tasks import FIGURE, Cost, Plan
from choicebounds.report.csv_files import printed_numbers, read_text_table
from choicebounds.report.tables import as_text

# For each term of the first stage, the fewest markets that are accepted, and the fewest that raise no warning.
FEWEST_MARKETS, FEW_MARKETS = 3, 20
# The keys in which a study may differ from `airlines`, and still be the paper's application.
FREE_KEYS = {"first_stage", "counterfactuals", *Sampling.model_fields}


def layout_of(study: EntryStudy) -> Layout:
    units = [study.units.get(name, 1.0) for name in study.covariates]
    return Layout(study.columns(study.entry), list(map(study.columns, study.covariates.values())), units)


def estimator_of(study: EntryStudy) -> Estimator:
    response, basis = (
        Response(study.prior.prior(), study.information_cost),
        Basis(study.first_stage.kind, study.first_stage.degree),
    )
    return Estimator(study.payoffs, response, basis, study.estimator != "two_step")


def load_markets(request: Request[EntryStudy]) -> MarketSample:
    study = request.study
    return build_markets(request.sources.table(str(study.data), study.file), study, layout_of(study))


def _first_stage_terms(estimator: Estimator, markets: Markets) -> int:
    """Raise an error if the model cannot be estimated."""
    count, terms = len(markets.entry), estimator.basis.size(state_variables(markets.covariates).shape[1])
    most = min(MOST_TERMS, count // FEWEST_MARKETS, MOST_VALUES // count)
    if terms > most or 4 * count * len(estimator.payoffs.parameters) > MOST_VALUES:
        raise InputError(
            f"The first stage has {terms:,} terms, and {count:,} markets allow {most:,}. Lower "
            "'first_stage.degree', set 'first_stage.kind: additive', or use fewer covariates."
        )
    design = estimator.payoffs.design(markets.covariates)
    if whitening(design.regressors(markets.entry)).shape[1] < design.base.shape[2]:
        raise InputError("Some covariates, or their powers, are sums of others. Remove one, or lower 'degree'.")
    if (markets.covariates[:, 0] == markets.covariates[:, 1]).all():
        raise InputError("The firms have equal covariates, so competition is not identified. Add one that differs.")
    return terms


def _worlds(study: EntryStudy, estimator: Estimator, sample: MarketSample) -> dict[str, World]:
    payoffs, response = estimator.payoffs, estimator.response
    worlds = {BASELINE: World(payoffs.design(sample.markets.covariates), response)}
    for name, scenario in study.counterfactuals.items():
        try:
            design, cost = (
                payoffs.design(changed_covariates(sample, layout_of(study), scenario)),
                scenario.information_cost,
            )
        except InputError as error:
            raise InputError(f"The scenario '{name}': {error}") from error
        worlds[name] = World(design, response if cost is None else replace(response, cost=cost))
    return worlds


def _overview(study: EntryStudy, markets: Markets) -> Overview:
    layout, rows = layout_of(study), []
    for place, firm in enumerate(study.firms):
        rows.append((firm, "entry", layout.entry[place], f"{markets.entry[:, place].mean():.1%} enter"))
        for name, pair, values in zip(study.covariates, layout.covariates, markets.covariates.T, strict=True):
            rows.append((firm, name, pair[place], f"{values[place].min():g} to {values[place].max():g}"))
    return Overview([as_text(pd.DataFrame(rows, columns=["firm", "variable", "column", "range"]))])


def plan_entry(work: Plan, request: Request[EntryStudy]) -> Planned:
    study, sample, estimator = request.study, load_markets(request), estimator_of(request.study)
    markets, count, warnings = sample.markets, len(sample.table), list(sample.warnings)
    terms, worlds = _first_stage_terms(estimator, markets), _worlds(study, estimator, sample)
    if count < FEW_MARKETS * terms:
        warnings.append(
            f"The first stage has {terms} terms, and fewer than {FEW_MARKETS} markets for each. It will fit "
            "noise, which biases two-step estimates. Lower 'first_stage.degree'."
        )
    # Of one replicate.
    seconds = 5e-3 + count * (7e-6 + 3e-9 * terms**2 + (1e-3 if estimator.constrained else 0))
    size, alone = count * (2000.0 + 50 * min(MOST_TERMS, 4 * terms)), bool(study.chunks.replicates)
    given = estimator, markets, sample.table.frame.index.to_numpy(), layout_of(study).units
    fitted = work.add("estimates", Cost(20 * seconds, size), fitted_tables, *given)
    draws = [
        work.add(
            f"bootstrap/replicates_{span_name(span)}",
            Cost(seconds * len(span), size, alone=alone),
            Estimator.bootstrap,
            estimator,
            markets,
            study.seed,
            span,
        )
        for span in replicate_spans(study, seconds)
    ]
    cost = Cost(2e-6 * min(study.replicates, MOST_DRAWS) * count * len(worlds), size)
    changed = work.add("counterfactuals", cost, find_equilibria, worlds, study.firms, fitted, draws)
    as_paper = request.name == "airlines" and request.library.as_built_in(request.name, FREE_KEYS)
    heading, printed = request.heading(None, warnings), read_text_table(printed_numbers("jeong")) if as_paper else None
    report = work.add(
        "report/whole",
        Cost(),
        report_entry,
        heading,
        sample.words,
        sample.account,
        study.payoffs,
        fitted,
        draws,
        changed,
        printed,
    )
    figures = work.add(
        "figures", FIGURE._replace(size=FIGURE.size + size), draw_entry, report, estimator, markets.covariates
    )
    return Planned(
        report,
        [figures],
        sample.words,
        sample.table.reading,
        heading.warnings,
        functools.partial(_overview, study, markets),
    )
