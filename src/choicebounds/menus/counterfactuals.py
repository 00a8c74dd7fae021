"""Section 6 of Kashaev and Aguiar: bounds on preferences, on choice from new menus, and on the loss from inattention.

The printed ΔP_A sums to zero over a. We bound what its text describes, the share who do not choose their best from A.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.menus.inference.draws import simultaneous_intervals
from choicebounds.menus.model.hulls import Gains, Hull
from choicebounds.menus.model.menus import members
from choicebounds.menus.model.orders import places_in
from choicebounds.menus.solver.master import Master


class Question(NamedTuple):
    """A share of the population. -1 is no alternative, and 0 no menu."""

    quantity: str
    alternative: int = -1
    other: int = -1
    menu: int = 0

    def gains(self, hull: Hull) -> tuple[float, Gains]:
        """The share is the number plus the mean of the gains."""
        gains, places, data = hull.no_gains(), places_in(hull.orders), hull.data
        if self.quantity == "prefers":
            gains.of_orders[:] = places[:, self.alternative] < places[:, self.other]
        elif self.quantity == "ranks_first":
            gains.of_orders[:] = places[:, self.alternative] == 0
        elif self.quantity == "chooses":
            gains.of_choices[self.menu, self.alternative] = 1
        elif self.menu:
            gains.of_best[self.menu] = -1
        else:
            gains.of_best[data.menus] = -data.weights
        return float(self.quantity == "misses_best"), gains


def questions(size: int, observed: Sequence[int], predicted: Sequence[int]) -> list[Question]:
    return [
        *(Question("prefers", a, b) for a, b in itertools.combinations(range(size), 2)),
        *(Question("ranks_first", a) for a in range(size)),
        *(Question("misses_best", menu=menu) for menu in (0, *observed)),
        *(Question("chooses", a, menu=menu) for menu in predicted for a in members(menu)),
    ]


def _greatest(hull: Hull, master: Master, gains: Gains, ceiling: float) -> float:
    return master.maximise(
        lambda prices: hull.types(prices, gains, 40), lambda labels: hull.value(gains, labels), ceiling
    )[0]


def share_bounds(hull: Hull, asked: Sequence[Question], level: float | None) -> Floats:
    """[question, end] at the nearest representation or, with a level, over all within the shares' intervals.

    Those intervals are stretched to hold the nearest representation, so that a rejected model still has bounds.
    """
    fitted = hull.project(hull.data.shares)
    lower, upper = simultaneous_intervals(hull.data, level) if level else (fitted.point, fitted.point)
    master = Master(np.minimum(lower, fitted.point), np.maximum(upper, fitted.point), fitted.columns)
    ends = []
    for question in tracked(asked, "bounds"):
        base, gains = question.gains(hull)
        ends.append([base - _greatest(hull, master, -gains, base), base + _greatest(hull, master, gains, 1 - base)])
    # Digits beyond the solver's gap would differ with the order of the questions.
    return np.sort(np.clip(ends, 0, 1).round(6) + 0.0)
