"""The range of each reported quantity over a confidence region."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from choicebounds.arrays import Bools
from choicebounds.box import EDGE, Box
from choicebounds.inference.verdicts import Verdicts
from choicebounds.models.base import Model

SIDES = ("lower", "upper")


def project(
    test: str, method: str, model: Model, box: Box, verdicts: Verdicts, levels: Sequence[float], converged: Bools | None
) -> pd.DataFrame:
    """The rows of projections.csv for one test. `converged` is indexed [level, quantity, side].

    An end is *at the edge* if its own parameter is on a face of the box. It is *limited by the box* if a θ
    that attains it is on any face, for a larger box might then move it. A function of several parameters has
    no face of its own, so for it the two mean the same. `gap` is the wider of the two steps from an end to the
    next value that was tested.
    """
    rows = []
    on_edge = box.on_edge(verdicts.thetas)
    for column, level in enumerate(levels):
        accepted = verdicts.accepted[:, column]
        for place, (name, values) in enumerate(model.quantities(verdicts.thetas).items()):
            row: dict[str, object] = {"test": test, "level": level, "parameter": name}
            gap = 0.0
            for side, sign in zip(SIDES, (-1, 1), strict=True):
                heights = sign * values
                end = heights[accepted].max() if accepted.any() else np.nan
                tolerance = EDGE * np.ptp(values[accepted]) if accepted.any() else 0.0
                limited = bool(on_edge[accepted & (heights >= end - tolerance)].any())
                at_edge = limited
                if place < len(box.lower):
                    face = sign * (box.lower if sign < 0 else box.upper)[place]
                    at_edge = bool(end >= face - EDGE * box.width[place])
                row |= {side: sign * end + 0.0, f"{side}_at_edge": at_edge, f"{side}_limited_by_box": limited}
                if (further := heights[heights > end + tolerance]).size:
                    gap = max(gap, further.min() - end)
            row |= {
                "empty": not accepted.any(),
                "method": method,
                "gap": gap if converged is None and accepted.any() else np.nan,
                "converged": None if converged is None else bool(converged[column, place].all()),
            }
            rows.append(row)
    first = ["test", "level", "parameter", *SIDES, "lower_at_edge", "upper_at_edge"]
    table = pd.DataFrame(rows)
    return table[first + [name for name in table if name not in first]]
