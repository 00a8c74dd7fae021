"""All equilibria (11) of many markets. Firm i expects the payoff base_i + rival_i·p_j from entry.

An equilibrium is a fixed point of T(p₁) = G₁(base₁ + rival₁·G₂(base₂ + rival₂·p₁)), which is monotone. So an interval
[a, b] with T(a) > b or T(b) < a holds none, and halving the others finds them all.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.entry.model.response import Response

# Two equilibria that differ by less than 2⁻¹⁴ in p₁ may be taken for one, or for none.
HALVINGS = 14


class Equilibria(NamedTuple):
    markets: Ints  # [equilibrium] in order, and each at least once
    entry: Floats  # [equilibrium, firm]
    slopes: Floats  # [equilibrium, firm] G′
    determinants: Floats  # [equilibrium] 1 − T′, which has the sign of Proposition 3's. Its other minors are positive

    @property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.markets, prepend=-1))

    def ranges(self) -> Floats:
        """[end, market, firm] the least and the greatest probability of entry."""
        return np.array([each.reduceat(self.entry, self.starts) for each in (np.minimum, np.maximum)])


class Game(NamedTuple):
    response: Response
    base: Floats  # [market, firm]
    rival: Floats  # [market, firm]

    def replies(self, markets: Ints, first: Floats) -> Equilibria:
        """The second firm's reply to p₁, and the first's reply to that."""
        base, rival = self.base[markets], self.rival[markets]
        second, second_slope = self.response(base[:, 1] + rival[:, 1] * first)
        reply, slope = self.response(base[:, 0] + rival[:, 0] * second)
        determinants = 1 - rival[:, 0] * rival[:, 1] * slope * second_slope
        return Equilibria(
            markets, np.column_stack([reply, second]), np.column_stack([slope, second_slope]), determinants
        )

    def _brackets(self, markets: Ints) -> tuple[Ints, Floats, Floats]:
        """Of each equilibrium, where T rises: its market, a p₁ with T ≥ p₁, and one beside it with T ≤ p₁."""
        lower, width = np.zeros(len(markets)), 1.0
        for _ in range(HALVINGS):
            width /= 2
            markets, lower = np.repeat(markets, 2), (lower[:, None] + [0, width]).ravel()
            left, right = (self.replies(markets, lower + step).entry[:, 0] - lower - step for step in (0, width))
            kept = (left <= width) & (right >= -width)
            markets, lower, left, right = markets[kept], lower[kept], left[kept], right[kept]
        upper, crossing = lower + width, left * right < 0
        at_lower, at_one = left == 0, (right == 0) & (upper == 1)
        above = np.r_[np.where(left > 0, lower, upper)[crossing], lower[at_lower], upper[at_one]]
        below = np.r_[np.where(left > 0, upper, lower)[crossing], lower[at_lower], upper[at_one]]
        return np.r_[markets[crossing], markets[at_lower], markets[at_one]], above, below

    def equilibria(self) -> Equilibria:
        # If T′ < 1 throughout, there is one.
        unique = self.rival[:, 0] * self.rival[:, 1] * self.response.steepest**2 < 1
        markets, above, below = np.flatnonzero(unique), np.zeros(unique.sum()), np.ones(unique.sum())
        if not unique.all():
            others = self._brackets(np.flatnonzero(~unique))
            markets, above, below = np.r_[markets, others[0]], np.r_[above, others[1]], np.r_[below, others[2]]
        first, active = (above + below) / 2, np.arange(len(markets))
        for step in range(100):
            found = self.replies(markets[active], at := first[active])
            gaps = found.entry[:, 0] - at
            above[active], below[active] = np.where(gaps > 0, at, above[active]), np.where(gaps > 0, below[active], at)
            ends = np.sort([above[active], below[active]], axis=0)
            newton = at + gaps / np.where(found.determinants == 0, np.nan, found.determinants)
            # Newton's steps can cycle at a corner, so later ones alternate with halvings.
            usable = (ends[0] <= newton) & (newton <= ends[1]) & (step < 8 or step % 2 == 1)
            unsettled = (np.abs(gaps) > 1e-13) & (ends[1] - ends[0] > 1e-15)
            first[active[unsettled]] = np.where(usable, newton, ends.mean(axis=0))[unsettled]
            if not len(active := active[unsettled]):
                break
        ranked = np.lexsort([first, markets])
        return self.replies(markets[ranked], first[ranked])
