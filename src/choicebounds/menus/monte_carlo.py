"""The Monte Carlo study of the tests on menus, with four alternatives.

A path runs straight from equal shares to choices that no model allows. Each hypothesis is tested where the path leaves
it, which gives its size, and at two points beyond. The other designs are single populations.
"""

import functools
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools
from choicebounds.basics.randomness import keyed_generator
from choicebounds.menus.inference.draws import deviations
from choicebounds.menus.inference.outcomes import TESTS, holds, rejects
from choicebounds.menus.model.examples import EXAMPLES, drawn_choices, exact_choices, example_shares
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices, every_menu
from choicebounds.menus.model.orders import allowed_orders

ORDERS, MENUS = allowed_orders(4), every_menu(4)[5:]
LEVEL, SIZES, STEPS = 0.95, (100, 1000), (0.0, 0.1, 0.2)
PATHS = ("proposition_1", "all_menus")
DESIGNS = (*PATHS, "four_orders", *EXAMPLES)


class Case(NamedTuple):
    hypothesis: str
    step: float  # along a path, from the hypothesis's edge
    true: bool
    population: MenuChoices


def refuted(design: str) -> MenuChoices:
    """The end of a path: Proposition 1(iii)'s data with α_d = 1, or like choices from every menu."""
    picks = {"ab": "a", "ac": "a", "bd": "b", "abd": "b", "acd": "c", "bcd": "d"}
    picks |= {"ad": "d", "bc": "c", "cd": "c", "abc": "b", "abcd": "a"} if design == "all_menus" else {}
    counts = {sum(1 << "abcd".index(y) for y in menu): [y == pick for y in menu] for menu, pick in picks.items()}
    return MenuChoices.of(4, counts)


def _on_path(end: MenuChoices, place: float) -> MenuChoices:
    return end.with_counts(place * end.shares + (1 - place) * Hull(end, ORDERS).centre)


def _edge(hypothesis: str, end: MenuChoices) -> float:
    inside, outside = 0.0, 1.0
    while outside - inside > 1e-5:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(hypothesis, _on_path(end, middle), ORDERS) else (inside, middle)
    return inside


def _population(design: str) -> MenuChoices:
    if design in EXAMPLES:
        return exact_choices(example_shares(design, [0.6, 0.2, -0.2, -0.6], 0.0, 2.0, np.random.default_rng(0)), MENUS)
    # The rotations of one order, for which many inequalities of random utility bind.
    menus = exact_choices(np.ones((16, 4)), MENUS)
    return menus.with_counts(Hull(menus, (np.arange(4)[:, None] + np.arange(4)) % 4, attentive=True).centre)


@functools.cache
def cases(design: str) -> list[Case]:
    if design not in PATHS:
        population = _population(design)
        return [Case(name, 0.0, holds(name, population, ORDERS), population) for name in TESTS]
    edges = {name: _edge(name, refuted(design)) for name in TESTS}
    return [
        Case(name, step, not step, _on_path(refuted(design), edge + step))
        for name, edge in edges.items()
        for step in STEPS
    ]


def trials(design: str, seed: int, replicates: int, samples: range) -> Bools:
    """[sample, size, case] the rejections."""
    found = np.empty((len(samples), len(SIZES), len(cases(design))), bool)
    for row, column, place in np.ndindex(found.shape):
        case, generator = cases(design)[place], keyed_generator(seed, design, samples[row], column, place)
        data = drawn_choices(case.population, SIZES[column], generator)
        errors = deviations(data, int(generator.integers(2**62)), range(replicates))
        found[row, column, place] = rejects(case.hypothesis, data, ORDERS, errors, LEVEL)
    return found
