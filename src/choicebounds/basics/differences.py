"""Slopes by forward differences."""

from collections.abc import Callable

import numpy as np

from choicebounds.basics.arrays import Floats

# From rows of θ to a number or a row for each.
RowFunction = Callable[[Floats], Floats]


def differences(function: RowFunction, point: Floats, steps: Floats | float = 1e-7) -> Floats:
    """The slopes [..., coordinate] of a function of rows."""
    steps = np.broadcast_to(steps, point.shape)
    values = function(np.vstack([point, point + np.diag(steps)]))
    return np.asarray((values[1:] - values[0]).T / steps)
