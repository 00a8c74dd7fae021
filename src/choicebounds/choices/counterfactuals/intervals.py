"""From the bounds in each case to the rows of counterfactuals.csv, and the audit of those bounds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.box import Box
from choicebounds.choices.counterfactuals.questions import Question, answer, printed_answer
from choicebounds.choices.counterfactuals.sampling import People
from choicebounds.choices.counterfactuals.scenarios import Scenario
from choicebounds.choices.counterfactuals.selection import Chosen
from choicebounds.choices.data.population import Population
from choicebounds.choices.inference.audit import Audit, Check, require_agreement, sample_places
from choicebounds.choices.models.estimates import Fit, delta_errors
from choicebounds.choices.search.projections import NEAR_EDGE
from choicebounds.solvers.routes import Tally

# Simplex steps place an optimum on Q's boundary far more accurately than Clarabel does.
AUDITOR = "highs"
# Of counterfactuals.csv.
Row = dict[str, Any]


class Bounds(NamedTuple):
    """For a chunk of θ and a chunk of cases."""

    values: Floats  # [θ, case, measure, lower or upper]
    tally: Tally


def _audit(scenario: Scenario, theta: Floats, case: int, stored: Floats, generator: np.random.Generator) -> Check:
    """Solve the case again, and then one of its programs as printed: a matched one, where there is any."""
    asked: list[tuple[Question, float]] = []

    def ask(question: Question) -> float:
        asked.append((question, answer(question, scenario.solver)))
        return asked[-1][1]

    again = scenario.bounds(theta, [case], ask)[0]
    # Only beside a closed form is one side left unsolved. Anywhere else a NaN is a fault.
    finite = np.isfinite(again) & ~(np.isnan(stored) & (scenario.settings.closed))
    worst = np.abs(again[finite] - stored[finite]).argmax()
    require_agreement(
        [Check("case", theta.tolist(), case, None, stored[finite][worst], again[finite][worst])], "a rerun"
    )
    asked = [pair for pair in asked if pair[0].matched is not None] or asked
    question, value = asked[generator.integers(len(asked))]
    cell = int(scenario.cases.cells[case])
    return Check(question.name, theta.tolist(), cell, None, value, printed_answer(question, AUDITOR))


def assemble(
    scenario: Scenario, test: str, thetas: Floats, parts: Sequence[Sequence[Bounds]], seed: int, audited: int
) -> tuple[Floats, Audit]:
    """The population's bounds [θ, measure, lower or upper], from chunks of θ that are each cut by cases."""
    weights, totals, checks, tallies, first = scenario.cases.weights, [], [], [], 0
    points, cases = np.divmod(sample_places(seed, "counterfactual", len(thetas) * len(weights), audited), len(weights))
    generator = keyed_generator(seed, "audit question")
    for chunks in map(list, parts):
        bounds = np.hstack([chunk.values for chunk in chunks])
        for point, case in zip(points.tolist(), cases.tolist(), strict=True):
            if first <= point < first + len(bounds):
                checks.append(_audit(scenario, thetas[point], case, bounds[point - first, case], generator))
        first += len(bounds)
        # A running sum adds in one fixed order, whatever the chunks.
        totals.append(np.cumsum(bounds * weights[:, None, None], axis=1)[:, -1])
        tallies += [chunk.tally for chunk in chunks]
    return np.concatenate(totals), Audit(test, scenario.share, scenario.solver.name, AUDITOR, Tally.of(tallies), checks)


def _ranges(scenario: Scenario, totals: Floats) -> list[Row]:
    ends = (
        [totals[..., 0].min(axis=0), totals[..., 1].max(axis=0)]
        if len(totals)
        else np.full((2, totals.shape[1]), np.nan)
    )
    return [
        {"measure": measure, "alternative": y, "lower": lower, "upper": upper, "thetas": len(totals)}
        for (measure, y), lower, upper in zip(scenario.measures, *ends, strict=True)
    ]


def within_possible(scenario: Scenario, rows: Sequence[Row], seed: int) -> list[Row]:
    """Allow for sampling error in a share p where it is subtracted, and keep a change in it within [p − 1, p]."""
    cells, names = scenario.cells, list(scenario.model.alternatives)
    shares = cells.counts.sum(axis=0) / cells.counts.sum()
    limits = np.column_stack([shares, shares])
    if not cells.exact:
        limits = People.of(cells, scenario.cases, seed, scenario.settings.level).share_limits(len(names))

    def corrected(row: Row) -> Floats:
        ends, y = np.array([row["lower"], row["upper"]]), names.index(row["alternative"])
        if row["measure"] == "observed":
            return np.asarray(ends + shares[y] - limits[y, ::-1])
        return np.asarray(ends.clip(limits[y, 0] - 1, limits[y, 1]))

    return [
        row | dict(zip(("lower", "upper"), corrected(row), strict=True))
        if row["measure"] in ("observed", "change")
        else row
        for row in rows
    ]


def hypothesis_rows(scenario: Scenario, totals: Floats, names: Sequence[str]) -> list[Row]:
    return [
        row | {"test": f"hypothesis {name}"}
        for name, bounds in zip(names, totals, strict=True)
        for row in _ranges(scenario, bounds[None])
    ]


def region_rows(
    scenario: Scenario, totals: Floats, test: str, chosen: Chosen, box: Box, on_grid: bool, fine: bool = True
) -> list[Row]:
    """Each measure's range over θ. Only a product grid is ever evaluated whole: a search visits part of its region.

    `fine` says whether the region's own ends have converged.
    """
    rows, size = _ranges(scenario, totals), len(chosen.region)
    for row, values in zip(rows, chosen.closed_forms.T, strict=True):
        if np.isfinite(values).any():
            row |= {"lower": values.min(), "upper": values.max(), "thetas": len(values)}
    if scenario.settings.unit and size:
        values = chosen.region[:, scenario.model.parameters.index(scenario.settings.unit)]
        # Near a coefficient of zero, any loss is worth without end.
        if values.min() <= 0 <= values.max() and rows[-1]["upper"] > 0:
            rows[-1]["upper"] = np.inf
    about = {"test": test, "level": np.nan if test == "identified_set" else scenario.settings.level}
    about |= {"region_size": size, "limited_by_box": bool(box.on_edge(chosen.region, NEAR_EDGE).any())}
    inner = [size > 0 and (row["thetas"] < size or not on_grid) for row in rows]
    return [
        row | about | {"inner_approximation": part, "converged": fine and not part}
        for row, part in zip(rows, inner, strict=True)
    ]


def point_rows(scenario: Scenario, fits: Mapping[str, Fit], population: Population | None) -> list[Row]:
    """The effect at each point estimate under its own assumption, and the true effect where that is known.

    Without a degenerate estimate, uninformed people take the complete-information one, and `test` says so.
    """
    effects, errors = {}, {}
    if scenario.settings.kind == "change":
        for signal in ("complete", "degenerate"):
            if (source := signal if signal in fits else "complete") in fits:
                effects[source, signal] = scenario.if_informed_by(cast(Floats, fits[source].theta), signal)
        if (fit := fits.get("complete")) and fit.theta is not None and not scenario.cells.exact:
            found = delta_errors(
                lambda theta: np.array([*scenario.if_informed_by(theta, "complete").values()]),
                fit.theta,
                fit.covariance,
            )
            errors = {("complete", y): error for y, error in zip(scenario.settings.report, found, strict=True)}
    if population:
        truth, mix = (np.array([population.truth[name] for name in scenario.model.parameters]), population.information)
        parts = {signal: scenario.if_informed_by(truth, signal) for signal in mix}
        effects["truth", "true"] = {
            y: sum(mix[signal] * parts[signal][y] for signal in mix) / sum(mix.values()) for y in parts[next(iter(mix))]
        }
    return [
        {"test": test, "measure": measure, "alternative": y, "lower": effect, "upper": effect, "thetas": 1}
        | {"std_error": errors.get((measure, y), np.nan)}
        for (test, measure), by_alternative in effects.items()
        for y, effect in by_alternative.items()
    ]
