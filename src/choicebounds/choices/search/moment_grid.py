"""The grid over the mean and variance of risk aversion, in section S2 of the supplement to Barseghyan et al. (2021)."""

import math

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.models.functions import Quantities

# A grid places the ends of a region that spans this many steps of each axis.
FEWEST_STEPS = 5


def _places(step: float) -> tuple[Floats, Floats]:
    """The means of ν over its largest value, in steps, and the number of variances that each allows."""
    means = np.arange(1.0, math.ceil(round(1 / step, 9)))
    return means, np.ceil(np.round(means * (1 - means * step), 9)) - 1


def grid_size(step: float) -> int:
    return int(_places(step)[1].sum())


def moment_grid(model: DeductibleModel, step: float) -> Floats:
    """Each θ of the grid."""
    places, counts = _places(step)
    means = np.repeat(places, counts.astype(np.int64)) * step
    variances = np.concatenate([np.arange(1, count + 1) for count in counts]) * step
    return np.column_stack([model.largest_aversion * means, variances / (means * (1 - means))])


def fine_enough(quantities: Quantities, region: Verdicts) -> Bools:
    """Whether each level's region spans enough steps, indexed [level, quantity, side] as an optimiser's flags are."""
    values = quantities(region.thetas)
    steps = [
        min(len(np.unique(values[name][rows].round(14))) for name in ("mean", "variance")) for rows in region.accepted.T
    ]
    return np.broadcast_to(np.array(steps)[:, None, None] > FEWEST_STEPS, (len(steps), len(values), 2))
