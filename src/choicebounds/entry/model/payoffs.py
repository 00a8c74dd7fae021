"""Markets, and payoffs that are linear in θ: (22), or the polynomial sieves of Section 4.2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.entry.model.equilibria import Game
from choicebounds.entry.model.response import Response

CONSTANT, COMPETITION = "constant", "competition"


class Markets(NamedTuple):
    entry: Floats  # [market, firm] 1 or 0
    covariates: Floats  # [market, firm, k]

    def rows(self, chosen: Ints) -> "Markets":
        return Markets(self.entry[chosen], self.covariates[chosen])


class Design(NamedTuple):
    """Entry pays base·θ + rival·θ if the rival enters too."""

    base: Floats  # [market, firm, parameter]
    rival: Floats

    def game(self, response: Response, theta: Floats) -> Game:
        return Game(response, self.base @ theta, self.rival @ theta)

    def regressors(self, beliefs: Floats) -> Floats:
        """Of the expected payoff (14), given each firm's probability of entry [market, firm]."""
        return self.base + self.rival * beliefs[:, ::-1, None]


@dataclass(frozen=True)
class Payoffs:
    firms: Sequence[str]
    covariates: Sequence[str]
    degree: int = 1  # of each covariate in the base payoff
    competition_degree: int = 0  # and in the effect of the rival's entry
    symmetric: bool = False  # the firms share θ

    def _powers(self, degree: int) -> list[str]:
        return [f"{name}^{power}" if power > 1 else name for name in self.covariates for power in range(1, degree + 1)]

    @property
    def terms(self) -> list[str]:
        crossed = [f"{COMPETITION}*{name}" for name in self._powers(self.competition_degree)]
        return [*self._powers(self.degree), COMPETITION, *crossed, CONSTANT]

    @property
    def parameters(self) -> list[str]:
        return self.terms if self.symmetric else [f"{term}_{firm}" for firm in self.firms for term in self.terms]

    def design(self, covariates: Floats) -> Design:
        ones = np.ones((len(covariates), 2, 1))
        own, crossed = (
            (covariates[..., None] ** np.arange(1, degree + 1)).reshape(len(covariates), 2, -1)
            for degree in (self.degree, self.competition_degree)
        )
        sides = np.dstack([own, 0 * ones, 0 * crossed, ones]), np.dstack([0 * own, ones, crossed, 0 * ones])
        return Design(
            *(side if self.symmetric else np.dstack([side * [[1], [0]], side * [[0], [1]]]) for side in sides)
        )
