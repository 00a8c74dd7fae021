"""How large an informed share the data allow, with a coefficient held at zero or with none.

The share is searched as one more parameter. The greatest share at which some θ with a zero passes is that
coefficient's *breakdown point*: above it, zero is rejected.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.basics.box import Box
from choicebounds.models.base import Model
from choicebounds.search.extremes import Search, explore
from choicebounds.search.projections import NEAR_EDGE

# Two shares this close are the same, as far as a search can tell.
RESOLUTION = 0.01
COLUMNS = ["test", "level", "parameter", "sign", "breakdown", "greatest_share", "method", "converged", "limited_by_box"]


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

    anchors = np.vstack([np.insert(box.anchors[:, free], 0, share, axis=1) for share in (0.0, 0.5, 1.0)])
    wider = Box(np.append(0.0, box.lower[free]), np.append(1.0, box.upper[free]), anchors)
    found = explore(
        lambda row: excess(thetas_of(row), row[0]),
        0.0,
        wider,
        lambda rows: {"share": rows[:, 0]},
        replace(search, gradient=slopes, scales=scales, sides=(1,)),
    )
    rows = found.thetas[found.statistics <= 0]
    return np.column_stack([rows[:, 0], thetas_of(rows)]), bool(found.converged.all())


def breakdown_table(model: Model, box: Box, accepted: Floats, listed: list[float] | None) -> pd.DataFrame:
    """From accepted rows (α, θ). A test on a grid has tried only the `listed` shares.

    A sign is that at the greatest share, and must hold at every accepted θ above its breakdown point. An empty region
    rejects the model, and shows no sign.
    """
    shares, thetas, rows = accepted[:, 0], accepted[:, 1:], []
    for k in signed_places(model, box):
        row = {"parameter": model.parameters[k], "limited_by_box": False}
        if len(shares):
            sign, greatest = np.sign(thetas[shares.argmax(), k]), shares.max()
            against = sign * thetas[:, k] <= 0
            last = shares[against].max(initial=-np.inf)
            row["greatest_share"] = greatest
            if last < greatest - (0 if listed else RESOLUTION):
                point = min(share for share in listed if share > last) if listed else max(last, 0.0)
                faces = np.delete(box.on_edge(thetas[against & (shares == last)], NEAR_EDGE), k, axis=1)
                row |= {"sign": "positive" if sign > 0 else "negative", "breakdown": point}
                row["limited_by_box"] = bool(faces.any())
        rows.append(row | {"method": "listed" if listed else "optimisation"})
    return pd.DataFrame(rows, columns=COLUMNS)
