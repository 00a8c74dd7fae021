"""Tables like SI to SIII of the supplement to Barseghyan, Coughlin, Molinari and Teitelbaum (2021)."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.choice_sets.deductibles import PERCENTILES, DeductibleModel
from choicebounds.choices.models.choice_sets.rankings import certain_loss
from choicebounds.choices.report.results import of_share, title_of
from choicebounds.choices.report.tables import doubt_mark, mark_notes, projection_text
from choicebounds.report.tables import LIMITED

Noted = tuple[pd.DataFrame, list[str]]
# A quantity's interval comes from the first of these tests that gave one.
NARROWEST_FIRST = ["calibrated_projection", "andrews_shi", "likelihood_ratio", "identified_set", "paper"]
REJECTS = 0.05
DENSITY_POINTS = 101


def choice_table(model: DeductibleModel, cells: Cells, sides: Ints, cubes: Ints) -> Noted:
    def row(labels: list[str], inside: Any) -> list[str]:
        counts = cells.counts[inside].sum(axis=0)
        return [*labels, str(cells.heads[inside].sum()), *(f"{100 * count / counts.sum():.1f}" for count in counts)]

    rows = [row([str(step + 1) for step in np.unravel_index(cube, sides)], cubes == cube) for cube in np.unique(cubes)]
    titles = [*(f"{name} group" for name in model.axes(cells.covariates)), "people"]
    table = pd.DataFrame(
        [*rows, row(["all", "all"], slice(None))], columns=titles + [f"percent {y}" for y in model.alternatives]
    )
    return table, [f"The percentage who chose each plan, in {sides[0]} quantile groups of each axis, the lowest first."]


def rank_order_table(found: pd.DataFrame) -> Noted:
    formats = {"people": "{}", "share": "{:.3f}", "rival_share": "{:.3f}", "largest_t": "{:.1f}", "p_value": "{:.2g}"}
    table = found.assign(**{name: found[name].map(form.format) for name, form in formats.items()})
    if found.empty:
        return table, ["Too few people have a plan that is always beaten by one of two others, so nothing is tested."]
    verdict = "The data do not reject that."
    if found["p_value"].min() < REJECTS:
        verdict = f"The data reject that at the {REJECTS:.0%} level. Alternative-specific choice sets can explain it."
    claim = (
        "For these people one of the rivals beats the plan at every level of risk aversion. With full or uniform "
        f"random choice sets, the plan's share would be at most theirs in every cube. {verdict}"
    )
    return table, [claim, "The t is the largest over the cubes. The p-value allows for all cubes and plans."]


def risk_table(projections: pd.DataFrame, loss: float, chance: float) -> Noted:
    """From the projections of each `subgroup`, at the highest level and the lowest informed share."""
    rows = of_share(projections[~(projections["level"] < projections["level"].max())])
    rows = rows.sort_values("test", key=lambda tests: tests.map(NARROWEST_FIRST.index), kind="stable")
    sources: dict[str, str] = {}

    def text(subgroup: str, name: str, as_premium: bool) -> str:
        own = rows[(rows["subgroup"] == subgroup) & (rows["parameter"] == name)]
        if own.empty:
            return ""
        pieces = own[own["test"] == own["test"].iloc[0]].to_dict("records")
        sources.setdefault(name, title_of(pieces[0]["test"], pieces[0]["level"]))
        for piece in pieces if as_premium else ():
            for side in ("lower", "upper"):
                piece[side] = max(float(certain_loss(piece[side], loss, chance)) - chance * loss, 0.0)
        return " ∪ ".join(projection_text(piece, 0 if as_premium else 3) for piece in pieces)

    names = ["mean", *(f"percentile_{percent}" for percent in PERCENTILES)]
    table = pd.DataFrame(
        {"subgroup": group, "mean aversion": text(group, "mean", False)}
        | {f"premium at {name.replace('_', ' ')}": text(group, name, True) for name in names}
        for group in dict.fromkeys(projections["subgroup"])
    )
    notes = [
        f"A risk premium is what one would pay, beyond the expected loss, to avoid a loss of {loss:,g} with "
        f"probability {chance:g}.",
        f"Intervals: {', '.join(f'{name} by {test}' for name, test in sources.items())}.",
    ]
    return table, notes + mark_notes(table)


def _size_text(row: Mapping[Hashable, Any]) -> str:
    if row["empty"]:
        return "empty"
    # Rounded outwards.
    ends = math.floor(round(100 * row["lower"], 6)) / 100, math.ceil(round(100 * row["upper"], 6)) / 100
    marks = (LIMITED if row["limited_by_box"] else "") + doubt_mark(row["converged"])
    return f"[{ends[0]:.2f}, {ends[1]:.2f}]{marks}"


def size_table(bounds: pd.DataFrame) -> Noted:
    table = pd.DataFrame(
        {"subgroup": name} | {f"size {row['size']}": _size_text(row) for row in own.to_dict("records")}
        for name, own in bounds.groupby("subgroup", sort=False)
    )
    note = (
        f"Calibrated projections at level {bounds['level'].iloc[0]:g}. They assume that the size of a choice set "
        "depends on neither tastes nor covariates. Which alternatives it holds may depend on both."
    )
    return table, [note, *mark_notes(table)]


def densities_at(model: DeductibleModel, thetas: Floats, aversions: Floats) -> Floats:
    """Indexed [θ, aversion]."""
    (first, second), shares = model.shapes(thetas[:, None]), aversions / model.largest_aversion
    logs = (first - 1) * np.log(shares) + (second - 1) * np.log1p(-shares) - betaln(first, second)
    return np.asarray(np.exp(logs) / model.largest_aversion)


def density_envelope(model: DeductibleModel, thetas: Floats) -> pd.DataFrame:
    """The least and greatest density over accepted θ. The points omit the ends, and crowd near zero."""
    aversions = model.largest_aversion * np.linspace(0, 1, DENSITY_POINTS + 2)[1:-1] ** 2
    densities = densities_at(model, thetas, aversions) if len(thetas) else np.full((1, DENSITY_POINTS), np.nan)
    return pd.DataFrame({"aversion": aversions, "lower": densities.min(axis=0), "upper": densities.max(axis=0)})
