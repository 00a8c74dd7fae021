"""Choose the θ of a region at which a scenario is solved, when there is no time for all."""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.counterfactuals.scenarios import Scenario
from choicebounds.choices.models.abilities import CapsByPrograms

CANDIDATES, GUIDE_CASES = 600, 200
# A measure in closed form is evaluated at this many θ, or more if more are solved.
IN_CLOSED_FORM = 2000


def widest_spread(guides: Floats, count: int) -> list[int]:
    """Rows of `guides`. Each is the one that most widens the ranges covered so far, until none does."""
    scaled = (guides - np.median(guides, axis=0)) / np.maximum(np.ptp(guides, axis=0), 1e-12)
    reach = np.hstack([scaled, -scaled])
    covered, chosen = np.zeros(reach.shape[1]), list[int]()
    while len(chosen) < count and (gains := np.maximum(reach - covered, 0).sum(axis=1)).max() > 0:
        chosen.append(int(gains.argmax()))
        covered = np.maximum(covered, reach[chosen[-1]])
    return chosen


def _ends_first(scenario: Scenario, region: Floats, generator: np.random.Generator) -> list[int]:
    values = np.array(list(scenario.model.quantities(region).values()))
    return list(dict.fromkeys([*values.argmin(axis=1), *values.argmax(axis=1), *generator.permutation(len(region))]))


def closed_forms(scenario: Scenario, region: Floats, solved: Floats, seed: int) -> Floats:
    """[θ, measure] at the θ that are solved and at many more. No rows if every measure needs programs."""
    if len(region) == len(solved) or np.isnan(scenario.closed_forms(region[0])).all():
        return np.empty((0, len(scenario.measures)))
    rows = _ends_first(scenario, region, keyed_generator(seed, "counterfactual"))[:IN_CLOSED_FORM]
    thetas = np.unique(np.vstack([solved, region[rows]]), axis=0)
    return np.array([scenario.closed_forms(theta) for theta in tracked(thetas, "values of θ in closed form")])


def choose_thetas(scenario: Scenario, region: Floats, count: int, seed: int) -> Floats:
    """The whole region if it fits. Otherwise those θ whose guides reach furthest, and then random ones."""
    if len(region) <= count:
        return region
    generator, weights = keyed_generator(seed, "counterfactual"), scenario.cases.weights
    order = _ends_first(scenario, region, generator)
    # Where caps need programs, the guides cost as much as the measures.
    candidates = order[: min(CANDIDATES, 2 * count) if isinstance(scenario.model, CapsByPrograms) else CANDIDATES]
    cases = np.arange(len(weights))
    if len(cases) > GUIDE_CASES:
        cases, draws = np.unique(generator.choice(cases, GUIDE_CASES, p=weights), return_counts=True)
        weights = draws / GUIDE_CASES
    guides = np.array([weights @ scenario.guides(region[row], cases) for row in tracked(candidates, "candidates")])
    return region[list(dict.fromkeys([*(candidates[row] for row in widest_spread(guides, count)), *order]))[:count]]


class Chosen(NamedTuple):
    """The θ at which a scenario is solved, and what its rows must know of their region."""

    thetas: Floats
    closed_forms: Floats  # [θ, measure], at these and more
    region: Floats
