"""The size and power of tests on panels and weighted samples, each of 1,000 choices among three alternatives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.basics.storage import Files
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.replication.monte_carlo.designs import Design
from choicebounds.replication.monte_carlo.trials import LEVEL
from choicebounds.report.csv_files import as_csv
from choicebounds.report.parts import Part

CHOICES, MODEL = 1000, LinearModel(["a", "b", "c"], ["x"])
# By population, the multiples of the true β that are tested. At the boundary a cap binds for everyone.
TESTED = {"boundary": (1.0,), "complete": (1.5, 1.75, 2.0)}
TESTS = "likelihood_ratio", "andrews_shi", "likelihood_ratio, as if simple"


class Scheme(NamedTuple):
    title: str
    repeats: int = 1  # one person's choices, which share the random number that decides them
    same_covariates: bool = False
    spread: float = 0.0  # of the log weights
    oversampled: float = 1.0  # how much likelier those are to be sampled who chose their worst by known payoff


SCHEMES = {
    "simple": Scheme("independent people"),
    "panel": Scheme("200 people, each in 5 situations", 5),
    "copies": Scheme("200 people, each with 5 equal choices", 5, True),
    "weights": Scheme("log weights with deviation 0.5", spread=0.5),
    "wide_weights": Scheme("log weights with deviation 1", spread=1.0),
    "by_choice": Scheme("worst choices oversampled threefold", oversampled=3.0),
}


def draw(scheme: Scheme, population: str, generator: np.random.Generator) -> tuple[Cells, Cells]:
    """A sample with its weights and clusters, and without."""
    size = CHOICES * (1 if scheme.oversampled == 1 else 2 * round(scheme.oversampled))
    people = np.arange(size) // scheme.repeats
    covariates = generator.normal(size=(size, 3, 1))[people if scheme.same_covariates else slice(None)]
    shares = Design(population, MODEL, covariates, np.ones(1)).probabilities(population)
    # Ranked by known payoff, so that a person who takes the worst once is apt to do so always.
    order = covariates[:, :, 0].argsort(axis=1)
    ranks = (generator.random(size)[people, None] > np.take_along_axis(shares, order, 1).cumsum(axis=1)[:, :-1]).sum(
        axis=1
    )
    chances = np.where(ranks == 0, 1.0, 1 / scheme.oversampled)
    kept = np.flatnonzero(generator.random(size) < chances)[:CHOICES]
    choices, weights = order[kept, ranks[kept]], generator.lognormal(0, scheme.spread, len(kept)) / chances[kept]
    distinct, members = group(covariates[kept], weights)
    simple = Cells.from_members(distinct, members, choices, 3)
    if scheme == SCHEMES["simple"]:
        return simple, simple
    return simple.with_design(3 * members + choices, weights, people[kept] if scheme.repeats > 1 else None), simple


def run_surveys(name: str, population: str, replicates: int, splits: int, seed: int, samples: range) -> Bools:
    """Rejections [sample, test, multiple]. Only the true θ is tested as if the sample were simple."""
    thetas: Floats = np.array(TESTED[population])[:, None]
    found = np.zeros((len(samples), len(TESTS), len(thetas)), bool)
    for row, sample in enumerate(tracked(samples, "samples")):
        generator = keyed_generator(seed, f"{name} {population}", sample)
        (cells, simple), own = draw(SCHEMES[name], population, generator), int(generator.integers(2**62))
        moments = AndrewsShi(MODEL, cells, own, range(replicates), "kolmogorov_smirnov", "groups")
        found[row, 1] = [moments.excess(theta, 0.0, LEVEL) > 0 for theta in thetas]
        for place, tested in [(0, cells), (2, simple)] if population == "boundary" else [(0, cells)]:
            ratio = LikelihoodRatio(MODEL, tested, own, splits)
            found[row, place] = [ratio.statistic(theta) > critical_value(LEVEL) for theta in thetas]
    return found


def survey_results(rejected: Mapping[tuple[str, str], Sequence[Bools]]) -> tuple[Part, Files]:
    """From the chunks of samples of each scheme and population."""
    rows, lines = [], dict[tuple[str, str], dict[str, str]]()
    for (name, population), chunks in rejected.items():
        found = np.concatenate(list(chunks))
        for test, rates in zip(TESTS if population == "boundary" else TESTS[:2], found.mean(axis=0), strict=False):
            line = lines.setdefault((name, test), {"sample": SCHEMES[name].title, "test": test})
            for multiple, rate in zip(TESTED[population], rates, strict=True):
                rows.append(
                    (name, population, test, LEVEL, multiple, len(found), rate, np.sqrt(rate * (1 - rate) / len(found)))
                )
                line["size" if multiple == 1 else f"power at {multiple:g}"] = f"{100 * rate:.1f}"
    columns = ["scheme", "population", "test", "level", "multiple", "samples", "rate", "std_error"]
    notes = [
        "Percent rejected. Size is at the true β where a cap binds, and power at its multiples where all are informed."
    ]
    part = Part("panels_and_weights", "Panels and weights", pd.DataFrame(lines.values()).fillna(""), notes)
    return part, {"survey_rates.csv": as_csv(pd.DataFrame(rows, columns=columns))}
