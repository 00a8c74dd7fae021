"""How large an informed share the data allow, with a coefficient held at zero or with none.

The share is searched as one more parameter. The greatest share at which some θ with a zero passes is that
coefficient's *breakdown point*: above it, zero is rejected. That is a claim about every θ, so the search goes beyond
the study's box, to the model's own.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.box import Box
from choicebounds.choices.models.base import Model
from choicebounds.choices.search.ends import find_ends
from choicebounds.choices.search.extremes import Search, explore
from choicebounds.choices.search.projections import NEAR_EDGE

# Two shares this close are the same, as far as a search can tell.
RESOLUTION = 0.01
# The breakdown point of a zero that passes at share 0 alone, and how near the greatest share a θ must be to attain it.
SLIGHTEST = 1e-3
COLUMNS = ["test", "level", "parameter", "sign", "breakdown", "greatest_share", "method", "converged", "limited_by_box"]
COLUMNS += ["beyond_box", "greatest_limited_by_box"]


class Reach(NamedTuple):
    """Where a sign is put to the test."""

    model: Model
    own: Box  # the study's
    wide: Box  # holds that and the model's default

    @property
    def boxes(self) -> list[Box]:
        far = self.model.far_box(self.wide)
        return [self.wide] if far is None else [self.wide, far]

    def is_wider(self) -> bool:
        return len(self.boxes) > 1 or bool((self.wide.width > self.own.width).any())

    def hemmed_in(self, thetas: Floats) -> Bools:
        """Which coordinates are at a face that no search has looked past, though the model goes on."""
        faces = self.wide.on_edge(thetas, NEAR_EDGE)
        for far in self.boxes[1:]:
            onward = far.lower > self.wide.upper
            there = (thetas >= far.lower)[:, onward].all(axis=1)
            faces[there] = far.on_edge(thetas[there], NEAR_EDGE)
            faces &= ~(onward & (self.wide.to_unit(thetas) > 0.5))
        domain = np.array([self.model.domain.get(name, (-np.inf, np.inf)) for name in self.model.parameters])
        margin = NEAR_EDGE * self.wide.width
        return np.asarray(faces & (thetas > domain[:, 0] + margin) & (thetas < domain[:, 1] - margin))


def signed_places(model: Model, box: Box) -> list[int]:
    """The coefficients for which zero is in the box."""
    names = enumerate(model.parameters)
    return [k for k, name in names if name not in model.domain and box.lower[k] <= 0 <= box.upper[k]]


def greatest_share(
    excess: Callable[[Floats, float], float],
    gradient: Callable[[Floats, float], Floats | None] | None,
    box: Box,
    zero: int | None,
    search: Search,
) -> tuple[Floats, bool]:
    """Accepted rows (α, θ) with θ[zero] = 0, and whether the greatest α has converged. `gradient` has α last."""
    free = np.flatnonzero(np.arange(len(box.lower)) != zero)

    def thetas_of(rows: Floats) -> Floats:
        thetas = np.zeros((*rows.shape[:-1], len(box.lower)))
        thetas[..., free] = rows[..., 1:]
        return thetas

    def slopes(row: Floats) -> Floats | None:
        found = gradient(thetas_of(row), row[0]) if gradient else None
        return None if found is None else found[[-1, *free]]

    def scales(rows: Floats) -> Floats:
        return np.insert(search.scales(thetas_of(rows))[..., free], 0, 1.0, axis=-1)

    def information(row: Floats, _: Floats) -> Floats:
        assert search.information
        return np.pad(search.information(thetas_of(row), 1e-7 * box.width)[np.ix_(free, free)], (1, 0))

    def with_share(part: Box) -> Box:
        anchors = np.vstack([np.insert(part.anchors[:, free], 0, share, axis=1) for share in (0.0, 0.5, 1.0)])
        return Box(np.append(0.0, part.lower[free]), np.append(1.0, part.upper[free]), anchors)

    def pieces(_: Box) -> list[Box]:
        return [with_share(part) for part in search.pieces(box)]

    own = replace(search, gradient=slopes, scales=scales, sides=(1,), pieces=pieces)
    found = (find_ends if search.information else explore)(
        lambda row: excess(thetas_of(row), row[0]),
        0.0,
        with_share(box),
        lambda rows: {"share": rows[:, 0]},
        replace(own, information=information) if search.information else own,
    )
    rows = found.thetas[found.statistics <= 0]
    return np.column_stack([rows[:, 0], thetas_of(rows)]), bool(found.converged.all())


def _breakdown(reach: Reach, shares: Floats, thetas: Floats, k: int, listed: Sequence[float] | None) -> dict[str, Any]:
    """Of coefficient k. Its sign is that at the greatest share, and must hold at every accepted θ above the point."""
    sign = np.sign(thetas[shares.argmax(), k])
    against = sign * thetas[:, k] <= 0
    last = shares[against].max(initial=-np.inf)
    if last >= shares.max() - (0 if listed else RESOLUTION):
        return {}
    point = max(last, SLIGHTEST) if against.any() else 0.0
    if listed:
        point = min(share for share in listed if share > last)
    attaining = thetas[against & (shares >= last - SLIGHTEST)]
    # With nothing against it, a sign is known only for the θ that were searched.
    limited = not against.any() or np.delete(reach.hemmed_in(attaining), k, axis=1).any()
    return {
        "sign": "positive" if sign > 0 else "negative",
        "breakdown": point,
        "limited_by_box": bool(limited or (listed and reach.is_wider())),
        "beyond_box": bool(not listed and against.any() and not reach.own.holds(attaining).any()),
    }


def breakdown_table(reach: Reach, accepted: Floats, listed: Sequence[float] | None) -> pd.DataFrame:
    """From accepted rows (α, θ). A test on a grid has tried only the `listed` shares, and the study's own box.

    An empty region shows no sign.
    """
    if (indifferent := reach.model.indifferent_theta()) is not None:
        accepted = np.vstack([accepted, np.append(0.0, indifferent)])
    shares, thetas, rows = accepted[:, 0], accepted[:, 1:], []
    for k in signed_places(reach.model, reach.own):
        row = {"parameter": reach.model.parameters[k], "method": "listed" if listed else "optimisation"}
        marks: dict[str, Any] = {"limited_by_box": False, "beyond_box": False, "greatest_limited_by_box": True}
        if len(shares):
            greatest = shares.max()
            hemmed = reach.hemmed_in(thetas[shares >= greatest - SLIGHTEST]).any() or (listed and reach.is_wider())
            marks |= {"greatest_share": greatest, "greatest_limited_by_box": bool(hemmed and greatest < 1)}
            marks |= _breakdown(reach, shares, thetas, k, listed)
        rows.append(row | marks)
    return pd.DataFrame(rows, columns=COLUMNS)


def placed_by_grid(table: pd.DataFrame, projections: pd.DataFrame) -> list[bool]:
    """Whether a grid was fine enough for each row of a `listed` table. Zero may lie in the step beyond an end."""
    settled = []
    for row in table.to_dict("records"):
        own = projections[(projections["parameter"] == row["parameter"]) & ~projections["empty"]]
        claimed = own[own["informed_share"] >= row["breakdown"]]
        untried = claimed[["lower", "upper"]].abs().min(axis=1) < claimed["gap"] * (1 - 1e-9)
        settled.append(bool(own["converged"].all() and not untried.any()))
    return settled
