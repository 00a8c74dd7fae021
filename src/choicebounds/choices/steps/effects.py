"""Average marginal effects and elasticities under complete information.

For a column c of the data, the marginal effect on alternative y is the mean over people of ∂P(y | x)/∂c. The elasticity
is that of y's share when c changes by one percent for everyone: the mean of c·∂P/∂c, over the mean of P.
Standard errors are by the delta method, and take the sample's covariates as given.
"""

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.choices.data.covariates import Reading
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.models.estimates import Fit, complete_fit, delta_errors

COLUMNS = [
    "column",
    "alternative",
    "marginal_effect",
    "marginal_effect_std_error",
    "elasticity",
    "elasticity_std_error",
]
# As a share of each value, or of a typical one where that is zero.
STEP = 1e-4


def _effects(model: Model, moved: Sequence[Floats], weights: Floats, theta: Floats) -> Floats:
    """`weights` [3, row] turn the shares above and below into the means of P, ∂P/∂c and c·∂P/∂c."""
    above, below = (model.choice_probabilities(theta, own, "complete", Resolution()) for own in moved)
    shares = np.einsum("r,ry->y", weights[0], above + below) / 2
    marginal, relative = np.einsum("er,ry->ey", weights[1:], above - below)
    return np.append(marginal, relative / np.where(shares > 1e-30, shares, np.nan))


def marginal_effects(
    model: Model, fits: Sequence[Fit], reading: Reading, people: Floats, columns: Sequence[str], exact: bool
) -> pd.DataFrame:
    """`people` is the weight of each row. With no estimate there is no row, and if `exact` no error."""
    fit, rows, shares = complete_fit(fits), [], people / people.sum()
    for name in columns if fit else ():
        assert fit and fit.theta is not None
        values = np.nan_to_num(reading.amounts[name])
        steps = STEP * np.where(values, np.abs(values), np.abs(values).mean() or 1.0)
        moved = [reading.with_amount(name, reading.amounts[name] + sign * steps).covariates() for sign in (1, -1)]
        effects = functools.partial(
            _effects, model, moved, shares * np.array([steps**0, 0.5 / steps, 0.5 * values / steps])
        )
        found = np.array(
            [effects(fit.theta), delta_errors(effects, fit.theta, None if exact else fit.covariance)]
        ).T.reshape(2, -1, 2)
        rows += [(name, y, *found[:, place].ravel()) for place, y in enumerate(model.alternatives)]
    return pd.DataFrame(rows, columns=COLUMNS)
