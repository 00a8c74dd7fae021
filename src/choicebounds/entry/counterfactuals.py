"""Equilibrium entry when the cost of information or a covariate changes.

No equilibrium is selected. A firm's rate of entry runs from the mean over markets of its least probability in any
equilibrium to the mean of its greatest.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.entry.model.payoffs import Design
from choicebounds.entry.model.response import Response

BASELINE = "as_estimated"


class World(NamedTuple):
    design: Design
    response: Response

    def rates(self, theta: Floats) -> Floats:
        """[end, firm]"""
        return np.asarray(self.design.game(self.response, theta).equilibria().ranges().mean(axis=1))

    def several(self, theta: Floats) -> int:
        """The markets with more than one equilibrium."""
        return int((np.bincount(self.design.game(self.response, theta).equilibria().markets) > 1).sum())


def with_change(rates: Floats, baseline: Floats) -> Floats:
    """[..., rate or change, end, firm]. Any equilibrium may follow any other."""
    return np.stack([rates, rates - baseline[..., ::-1, :]], axis=-3)
