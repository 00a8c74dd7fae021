"""The two Monte Carlo experiments of Jeong's Section 4."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.entry.estimation.constrained import fit_constrained, scores
from choicebounds.entry.model.equilibria import Game
from choicebounds.entry.model.payoffs import Markets, Payoffs
from choicebounds.entry.model.response import Response
from choicebounds.entry.model.shocks import Prior


class Experiment(NamedTuple):
    samples: int
    markets: int
    reach: float  # Z is uniform from 0 to this
    response: Response
    payoffs: Payoffs
    base: Callable[[Floats], Floats]  # of Z [market, firm]
    rival: Callable[[Floats], Floats]

    def draw(self, generator: np.random.Generator) -> Markets:
        """Of several equilibria, one is drawn at random."""
        shifters = generator.uniform(0, self.reach, (self.markets, 2))
        found = Game(self.response, self.base(shifters), self.rival(shifters)).equilibria()
        counts = np.bincount(found.markets)
        entry = generator.random(shifters.shape) < found.entry[found.starts + generator.integers(counts)]
        return Markets(entry * 1.0, shifters[..., None])


# Table 2's names, and the true values.
TRUTH = {
    "constant_1": ("beta_1", 1.8),
    "z_1": ("gamma_1", 0.5),
    "constant_2": ("beta_2", 1.6),
    "z_2": ("gamma_2", 0.8),
    "competition_1": ("delta_1", -1.3),
    "competition_2": ("delta_2", -1.3),
}


def _true(term: str) -> Floats:
    return np.array([TRUTH[f"{term}_{firm}"][1] for firm in "12"])


EXPERIMENTS = {
    "parametric": Experiment(
        samples=300,
        markets=1000,
        reach=1.0,
        response=Response(Prior("normal", (2.0,))),
        payoffs=Payoffs("12", "z"),
        base=lambda z: _true("constant") + _true("z") * z,
        rival=lambda z: _true("competition") + 0 * z,
    ),
    "sieve": Experiment(
        samples=100,
        markets=400,
        reach=3.0,
        response=Response(Prior("uniform", (-5.0, 5.0))),
        payoffs=Payoffs("12", "z", degree=2, competition_degree=2, symmetric=True),
        base=lambda z: 3 - np.log(1 + 2 * z),
        rival=lambda z: -4 * expit(z),
    ),
}


def efficient_deviations(markets: int = 50_000) -> Floats:
    """The Cramér–Rao bound for the parametric experiment, from the scores of one large sample."""
    experiment = EXPERIMENTS["parametric"]
    entry, covariates = experiment._replace(markets=markets).draw(np.random.default_rng(0))
    truth = np.array([TRUTH[name][1] for name in experiment.payoffs.parameters])
    slopes = scores(experiment.payoffs.design(covariates), experiment.response, entry, truth)[1]
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes * experiment.markets / markets))))


def trials(name: str, seed: int, samples: range) -> dict[str, Any]:
    """Arrays with a row for each sample, whether its fit converged or not."""
    experiment, rows = EXPERIMENTS[name], []
    for sample in tracked(samples, "samples"):
        markets = experiment.draw(keyed_generator(seed, f"entry {name}", sample))
        design = experiment.payoffs.design(markets.covariates)
        fit = fit_constrained(design, experiment.response, markets.entry)
        several = (np.bincount(design.game(experiment.response, fit.theta).equilibria().markets) > 1).sum()
        rows.append((fit.theta, fit.status, fit.status == "converged" and fit.covariance is None, several))
    return dict(zip(("theta", "status", "at_kink", "several"), map(np.array, zip(*rows, strict=True)), strict=True))
