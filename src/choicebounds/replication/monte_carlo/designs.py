"""The samples on which the tests are tried: two designs of covariates, and five populations of choosers."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Resolution, best_shares
from choicebounds.choices.models.linear.model import LinearModel


class Population(NamedTuple):
    signals: Mapping[str, float]  # the share who see each
    assumed: float  # the informed share under which it is tested
    title: str


POPULATIONS = {
    "complete": Population({"complete": 1.0}, 0.0, "all informed"),
    "half": Population({"complete": 0.5, "degenerate": 0.5}, 0.0, "half informed"),
    "uninformed": Population({"degenerate": 1.0}, 0.0, "no one informed"),
    "boundary": Population({"persuaded": 1.0}, 0.0, "a cap binds"),
    "half_assumed": Population({"complete": 0.5, "degenerate": 0.5}, 0.5, "half informed, and assumed so"),
}
# Of the true β. Multiples keep σ as it is.
MULTIPLES = (0.0, 0.5, 1.0, 1.25, 1.5, 2.0, 3.0)
TITLES = {"thick": "4 cells of 250", "survey": "1,200 cells of 1"}
THICK_COVARIATES = [[0, -0.5, -1], [0, -1, -0.3], [-0.8, 0, -1.5], [-1.2, -0.6, 0]]
THICK_PEOPLE, VOTERS, TYPES = 1000, 1200, 400
# The complete-information estimate of Table 5.
SURVEY_TRUTH = (-1.3269, -0.1056, -0.655, -2.6916, -0.1042, -0.7551, 0.0788, 5.6787)


@functools.cache
def _half_spaces() -> tuple[Floats, Floats]:
    """How far each moves the mean of V, in rising order, and the log of its probability."""
    thresholds = np.linspace(8, -31, 200_000)
    logs = log_ndtr(thresholds)
    return np.exp(-0.5 * thresholds**2 - logs) / np.sqrt(2 * np.pi), logs


def persuaded(payoffs: Floats, outside: bool) -> Floats:
    """The choice probabilities [..., y] under the signal that makes the worst alternative as likely as it can be.

    `payoffs` are known, in units of σ, and leave out the outside option, which then comes first in the result. The
    signal says whether V lies in a half-space, on which its mean moves the payoffs just into that alternative's cone.
    """
    worst = payoffs.argmin(axis=-1, keepdims=True) == np.arange(payoffs.shape[-1])
    falling = -np.sort(-payoffs, axis=-1)
    pools = (falling[..., -1:] + falling[..., :-1].cumsum(axis=-1)) / np.arange(2, payoffs.shape[-1] + 1)
    level = np.maximum(pools.max(axis=-1, keepdims=True), 0 if outside else -np.inf)
    shift = np.where(worst, level, np.minimum(payoffs, level)) - payoffs
    cap = np.exp(np.interp(np.linalg.norm(shift, axis=-1, keepdims=True), *_half_spaces(), left=0.0))
    otherwise = payoffs - shift * cap / np.maximum(1 - cap, 1e-12)
    if outside:
        worst, otherwise = (np.insert(values, 0, 0, axis=-1) for values in (worst, otherwise))
    return np.asarray(cap * worst + (1 - cap) * best_shares(otherwise))


@dataclass(frozen=True)
class Design:
    name: str
    model: LinearModel
    covariates: Floats
    truth: Floats

    @classmethod
    def thick(cls) -> "Design":
        return cls("thick", LinearModel(["a", "b", "c"], ["x"]), np.array(THICK_COVARIATES)[:, :, None], np.ones(1))

    @classmethod
    def survey(cls, voters: Cells) -> "Design":
        """From the cells of the synthetic UK study."""
        if len(voters) < VOTERS or voters.covariates.shape[1:] != (6, len(SURVEY_TRUTH) - 1):
            raise InputError("'monte_carlo' needs 'uk2017_synthetic' as it is built in. Remove your changes to it.")
        model = LinearModel(list("012345"), [f"x{k}" for k in range(len(SURVEY_TRUTH) - 1)], 0)
        chosen = np.sort(keyed_generator(0, "voters").permutation(len(voters))[:VOTERS])
        return cls("survey", model, voters.covariates[chosen], np.array(SURVEY_TRUTH))

    def theta(self, multiple: float) -> Floats:
        return np.where(np.arange(len(self.truth)) < len(self.model.coefficients), multiple, 1) * self.truth

    def under(self, signal: str) -> Floats:
        if signal != "persuaded":
            return self.model.choice_probabilities(self.truth, self.covariates, signal, Resolution())
        if self.model.outside is None:
            return persuaded(self.covariates @ self.truth, False)
        tastes = ndtri((np.arange(TYPES) + 0.5) / TYPES)[:, None, None]
        known = self.covariates[:, 1:] @ self.truth[:-1] + tastes
        return np.asarray(persuaded(known / np.exp(self.truth[-1] / 2), True).mean(axis=0))

    def probabilities(self, population: str) -> Floats:
        return np.asarray(sum(share * self.under(signal) for signal, share in POPULATIONS[population].signals.items()))

    def draw(self, probabilities: Floats, generator: np.random.Generator) -> Cells:
        """The survey keeps its voters, and only their choices are drawn anew."""
        count = len(probabilities)
        sizes = generator.multinomial(THICK_PEOPLE, [1 / count] * count) if self.name == "thick" else 1
        return Cells(self.covariates, generator.multinomial(sizes, probabilities))
