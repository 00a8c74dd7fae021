"""The known payoffs of every cell at one θ, as the Gaussian kernels take them."""

from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.models.linear.blocks import from_rows, ranks_of, to_rows

# In standard deviations. It leaves a cap under 1e-60, and exceeds the range of any grid of states.
ABSENT_GAP = 24.0


@dataclass(frozen=True)
class Payoffs:
    order: Ints  # [cell, rank] the alternatives by known payoff, with the outside option last
    rising: Floats  # [rank, cell] d, the known payoffs in units of σ, without the outside option
    outside: int | None
    sigma: float

    @classmethod
    def of(cls, known: Floats, outside: int | None, sigma: float) -> "Payoffs":
        """From the known payoffs [cell, y]."""
        order = ranks_of(known, outside)
        return cls(order, to_rows(known, order, known.shape[1] - (outside is not None), 1 / sigma), outside, sigma)

    @property
    def steepness(self) -> float:
        """σ, or to a kernel zero if there is no outside option."""
        return 0.0 if self.outside is None else float(self.sigma)

    def by_rank(self, values: Floats) -> Floats:
        return to_rows(values, self.order, values.shape[1])

    def unscaled(self, slopes: Floats, by_sigma: float) -> tuple[Floats, float]:
        """From slopes in d and in σ with d held still, to slopes in the known payoffs [cell, y] and in σ."""
        along = float(np.einsum("rc,rc->", slopes, self.rising))
        return from_rows(slopes, self.order, 1 / self.sigma), by_sigma - along / self.sigma


def out_of_reach(known: Floats, absent: Bools, outside: int | None, sigma: float) -> Floats:
    """Known payoffs [..., y] at which no state, and no ε, makes an absent alternative the best.

    The outside option's must stay zero, so where that is absent the others rise.
    """
    inside, gap = np.arange(known.shape[-1]) != outside, ABSENT_GAP * (1.0 if outside is None else max(sigma, 1.0))
    if outside is None:
        return np.where(absent, np.where(absent, np.inf, known).min(axis=-1, keepdims=True) - gap, known)
    best = np.where(absent | ~inside, -np.inf, known).max(axis=-1, keepdims=True)
    known = np.where(inside, known + np.where(absent[..., [outside]], gap - best, 0.0), 0.0)
    least = np.where(absent, np.inf, known).min(axis=-1, keepdims=True)
    return np.where(absent & inside, least - gap, known)
