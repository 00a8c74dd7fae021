"""What a test says about many θ."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Verdicts:
    thetas: Floats  # [point, parameter]
    statistics: Floats  # [point]
    p_values: Floats  # [point]
    critical_values: Floats  # [point, level]; NaN where the verdict was settled without one
    accepted: Bools  # [point, level]

    @classmethod
    def join(cls, parts: Sequence["Verdicts"]) -> "Verdicts":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @classmethod
    def plain(cls, thetas: Floats, accepted: Bools) -> "Verdicts":
        """At one level, and with no statistic."""
        blank = np.full(len(thetas), np.nan)
        return cls(thetas, blank, blank, blank[:, None], accepted[:, None])

    def distinct(self) -> "Verdicts":
        """One row for each θ, in sorted order."""
        return self.rows(np.unique(self.thetas, axis=0, return_index=True)[1])

    def rows(self, chosen: Ints | slice) -> "Verdicts":
        return Verdicts(*(getattr(self, field.name)[chosen] for field in fields(self)))
