"""Bounds on π_q, the share whose choice set has q alternatives, if that size does not depend on tastes.

D*_q shrinks as q grows, so by section S1.3.1 of the supplement π_q is greatest when all others have the size κ, and
π_κ least when all others have κ + 1. Any π_q above κ can be 0, and π_κ can be 1.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.models.choice_sets.base import LARGER_SHARE, ChoiceSetModel
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.calibrated import CalibratedTest, calibrated_intervals
from choicebounds.choices.search.projections import NEAR_EDGE


def size_bounds(model: ChoiceSetModel, cells: Cells, box: Box, settings: CalibratedTest, level: float) -> pd.DataFrame:
    """A row for each size, the largest first."""
    anchors = np.vstack([np.insert(box.anchors, len(box.lower), share, axis=1) for share in (0.0, 0.2, 0.6)])
    wider, rows = Box(np.append(box.lower, 0.0), np.append(box.upper, 1.0), anchors), []
    test = settings.on(model, cells)
    for size in range(len(model.alternatives), model.smallest_set, -1):
        # Its instruments and replicates serve every size.
        test.model = replace(model, larger_set=size)
        calibration = Calibration(test, wider, 0.0)
        found = calibrated_intervals(calibration, Quantities(test.model), settings, level, [LARGER_SHARE], [1]).iloc[0]
        whole = found["upper"] >= 1 - NEAR_EDGE
        row = {"size": size, "lower": np.nan if found["empty"] else 0.0, "upper": 1.0 if whole else found["upper"]}
        row |= {"limited_by_box": found["upper_limited_by_box"] and not whole}
        rows.append(row | {"empty": found["empty"], "converged": found["converged"]})
    least = {"size": model.smallest_set, "lower": 1 - rows[-1]["upper"], "upper": 1 - rows[-1]["lower"]}
    return pd.DataFrame([*rows, rows[-1] | least]).assign(level=level)
