"""Check a study of menus against its data, and lay out its steps."""

import functools
from collections.abc import Iterator

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.data.categories import FEW_CLUSTERS
from choicebounds.menus.config import MenuStudy
from choicebounds.menus.counterfactuals import questions
from choicebounds.menus.data import MenuSample, build_menus, menu_rows, simulate_menus
from choicebounds.menus.inference.draws import FEWEST_CHOICES, independent_units
from choicebounds.menus.inference.outcomes import menu_draws
from choicebounds.menus.model.menus import MenuChoices, every_menu, members, menu_name, menu_of
from choicebounds.menus.report.results import fitted_tables
from choicebounds.menus.steps import decide_hypotheses, draw_menus, join_bounds, report_menus, solve_bounds
from choicebounds.planning.family import Overview, Planned, Request
from choicebounds.planning.spans import replicate_spans, span_name, spans_of
from choicebounds.planning.tasks import FIGURE, Cost, Plan
from choicebounds.report.tables import as_text

# With more alternatives than this, only pairs are predicted unasked.
MOST_TO_PREDICT = 6
# Of a chunk of bounds. Each starts from the columns of the last, so this moves their last digits.
BOUNDS_SECONDS = 25


def load_menus(request: Request[MenuStudy]) -> MenuSample:
    study, layout = request.study, request.study.layout()
    if study.simulation:
        return simulate_menus(study.simulation, layout, study.seed)
    return build_menus(menu_rows(request.sources.table(str(study.data), study.file), study, layout), layout)


def _predicted(study: MenuStudy, data: MenuChoices) -> list[int]:
    if study.predict is None:
        largest = data.size if data.size <= MOST_TO_PREDICT else 2
        return [menu for menu in every_menu(data.size) if 1 < menu.bit_count() <= largest and menu not in data.slices]
    menus = list(dict.fromkeys(menu_of(study.places(menu)) for menu in study.predict))
    for menu in menus:
        if menu in data.slices or menu.bit_count() < 2:
            name = menu_name(menu, list(study.alternatives))
            raise InputError(f"'predict' has {name}, which was observed or offers no choice. Remove it.")
    return menus


def _overview(study: MenuStudy, data: MenuChoices) -> Overview:
    names = list(study.alternatives)
    rows = [
        (
            menu_name(menu, names),
            "" if study.exact else f"{data.totals[part.start]:,.0f}",
            ", ".join(f"{names[a]} {share:.0%}" for a, share in zip(members(menu), data.shares[part], strict=True)),
        )
        for menu, part in data.slices.items()
    ]
    return Overview([as_text(pd.DataFrame(rows, columns=["menu", "choices", "shares"]))])


def _warnings(study: MenuStudy, data: MenuChoices) -> Iterator[str]:
    if unseen := [name for a, name in enumerate(study.alternatives) if a not in data.alternatives]:
        yield f"No menu offers {', '.join(unseen)}. Check the values in 'alternatives'."
    if not len(data.nested[0]):
        yield "No observed menu contains another, so 'ram' has no inequality to test."
    if study.exact:
        return
    if thin := len(set(data.menus[independent_units(data) < FEWEST_CHOICES])):
        yield (
            f"{thin} of {len(data.slices)} menus have fewer than {FEWEST_CHOICES} independent choices. The tests "
            "allow for the greatest variance there, and lose power."
        )
    if 0 < len(data.by_cluster) < FEW_CLUSTERS:
        yield f"There are only {len(data.by_cluster)} clusters, so the tests may reject too often."
    if study.replicates + 1 < 1 / (1 - study.levels[-1]) - 1e-9:
        yield f"So few 'replicates' can reject nothing at level {study.levels[-1]:g}. Raise them."


def plan_menus(work: Plan, request: Request[MenuStudy]) -> Planned:
    study, sample = request.study, load_menus(request)
    data, orders, names, entries = sample.data, study.allowed_orders(), list(study.alternatives), len(sample.data.menus)
    asked, level = (
        questions(data.size, list(data.slices), _predicted(study, data)),
        None if study.exact else study.levels[-1],
    )
    # Of one distance: rounds of pricing and of least squares.
    seconds = 2e-3 + entries / 15 * (1e-8 * len(orders) * 3.0**data.size + 1.5e-9 * entries**3)
    size, alone = 40.0 * len(orders) * (study.replicates + entries), bool(study.chunks.replicates)
    fitted = work.add("estimates", Cost(3 * seconds, size), fitted_tables, data, orders, names, study.exact)
    draws = [
        work.add(
            f"bootstrap/replicates_{span_name(span)}",
            Cost(seconds * len(span), size, alone=alone),
            menu_draws,
            data,
            orders,
            study.seed,
            span,
        )
        for span in ([] if study.exact else replicate_spans(study, seconds))
    ]
    chunks = [
        work.add(
            f"bounds/questions_{span_name(span)}",
            Cost(4 * seconds * len(span), size),
            solve_bounds,
            data,
            orders,
            asked[span.start : span.stop],
            level,
        )
        for span in spans_of(len(asked), max(5, int(BOUNDS_SECONDS / 4 / seconds)))
    ]
    hypotheses = work.add("hypotheses", Cost(3 * seconds, size), decide_hypotheses, data, orders, draws, study.levels)
    bounds = work.add("report/bounds", Cost(), join_bounds, asked, names, chunks, level)
    heading = request.heading("simulated" if study.simulation else None, [*sample.warnings, *_warnings(study, data)])
    report = work.add(
        "report/whole", Cost(), report_menus, heading, sample.words, sample.account, fitted, hypotheses, bounds
    )
    figures = work.add("figures", FIGURE, draw_menus, report)
    return Planned(
        report, [figures], sample.words, sample.reading, heading.warnings, functools.partial(_overview, study, data)
    )
