"""The rows of counterfactuals.csv for a scenario in closed form."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cases, Cells
from choicebounds.choices.counterfactuals.closed.base import ClosedForm
from choicebounds.choices.counterfactuals.closed.change import Change
from choicebounds.choices.counterfactuals.closed.opening import open_closed_form
from choicebounds.choices.counterfactuals.intervals import Row
from choicebounds.choices.counterfactuals.sampling import region_level
from choicebounds.choices.counterfactuals.scenarios import forecast_cells
from choicebounds.choices.models import build_model
from choicebounds.choices.report.results import SHARE_COLUMN
from choicebounds.choices.search.criteria import Criterion
from choicebounds.choices.search.effects import Effects, find_effects
from choicebounds.choices.search.paper_limits import any_criterion
from choicebounds.choices.search.projections import NEAR_EDGE

Found = tuple[ClosedForm, Effects, list[Row]]


def _rows(form: ClosedForm, effects: Effects) -> list[Row]:
    about = {"level": form.settings["level"], "thetas": effects.tried, SHARE_COLUMN: form.share}
    return [
        # The ends cross only at θ that the choices contradict. Both are then kept.
        about
        | {"measure": name, "alternative": y, "lower": ends.min() + 0.0, "upper": ends.max() + 0.0}
        | {"converged": bool(settled), "inner_approximation": not settled}
        for (name, y), ends, settled in zip(form.measures, effects.ends, map(all, effects.converged), strict=True)
    ]


def over_hypotheses(settings: Mapping[str, Any], cells: Cells, cases: Cases, share: float) -> Found:
    form, thetas = open_closed_form(settings, cells, cases, share), np.array(list(settings["hypotheses"].values()))
    bounds, exact = np.array([form.bounds(theta) for theta in thetas]), np.ones(form.ranges.shape, bool)
    rows = [
        row | {"test": f"hypothesis {name}", "level": np.nan}
        for place, name in enumerate(settings["hypotheses"])
        for row in _rows(form, Effects.over(thetas[[place]], bounds[[place]], exact))
    ]
    return form, Effects.over(thetas, bounds, exact), rows


def _search(criterion: Criterion, form: ClosedForm, box: Box, known: Floats, lent: Floats, seed: int) -> Effects:
    statistic, search = criterion.at_share(form.share)
    return find_effects(
        statistic,
        criterion.critical,
        form.pieces(box),
        known,
        lent,
        form.bounds,
        lambda measure, side: lambda theta: form.end(theta, form.measures[measure], side),
        form.ranges,
        replace(search, generator=keyed_generator(seed, f"effects {form.share}")),
    )


def over_regions(
    settings: Mapping[str, Any], cells: Cells, cases: Cases, box: Box, known: Mapping[float, Floats]
) -> list[Found]:
    """At each informed share. `known` holds the θ that the test accepted there, at the scenario's own level.

    The regions that are searched are wider.
    """
    block, level = settings["search"], region_level(settings["scenario"]["level"])
    criterion = any_criterion(build_model(settings["model"]), cells, block, level)
    forms = {share: open_closed_form(settings, cells, cases, share, criterion.limits_at) for share in known}
    lent, tried, found = box.anchors[:0], dict[float, int](), dict[float, Effects]()
    for share in sorted(known, reverse=True):
        found[share] = _search(
            criterion, forms[share], box, known[share], lent, block.get("search_seed", block["seed"])
        )
        lent = np.array([*dict.fromkeys(map(tuple, [*lent, *found[share].lent]))]).reshape(-1, len(box.lower))
        tried[share] = len(lent)
    for share, form in forms.items():
        for theta in lent[tried[share] :] if found[share].vast else ():
            if criterion.statistic(theta, share) <= criterion.critical:
                found[share] = found[share].with_theta(theta, form.bounds(theta))

    def rows(share: float) -> list[Row]:
        form, effects = forms[share], found[share]
        # An end that is all that a share can do owes nothing to the box.
        held = (box.on_edge(effects.thetas, NEAR_EDGE).any(axis=2) & (effects.ends != form.ranges)).any(axis=1)
        about = {"test": block["test"], "region_size": len(known[share])}
        return [
            row | about | {"limited_by_box": bool(edge)} for row, edge in zip(_rows(form, effects), held, strict=True)
        ]

    return [(forms[share], found[share], rows(share)) for share in known]


def for_programs(form: ClosedForm, effects: Effects, slots: int) -> dict[str, Any]:
    """At most so many θ of Table 6's ends. Each end has its measure, side and row, and its closed form."""
    thetas: dict[tuple[float, ...], int] = {}
    ends, values, closed = [], [], []
    if isinstance(form, Change) and slots and effects.tried:
        shares = forecast_cells(form.model, form.cells).frequencies
        for measure, side in np.ndindex(effects.ends.shape):
            theta = effects.thetas[measure, side]
            if form.measures[measure][0].endswith("case") and (tuple(theta) in thetas or len(thetas) < slots):
                ends.append([measure, side, thetas.setdefault(tuple(theta), len(thetas))])
                values.append(effects.ends[measure, side])
                closed.append(form.told_the_forecast(theta, form.measures[measure], side, shares))
    rows = np.array(list(thetas)).reshape(-1, len(form.model.parameters))
    # `best_case` needs only the greatest shares, and `worst_case` only the least.
    needs = [{form.measures[measure][0] for measure, _, own in ends if own == row} for row in range(len(rows))]
    skipped = [("worst_case" in names) - ("best_case" in names) for names in needs]
    return {
        "thetas": rows,
        "skipped": skipped,
        "ends": np.array(ends, np.int64),
        "values": values,
        "closed_forms": closed,
    }
