"""The model as one whole linear system, in two forms. They check the column generation, and serve small cases only."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError, SolverError
from choicebounds.menus.model.menus import MenuChoices, members
from choicebounds.menus.model.orders import places_in

MOST_PRINTED_ALTERNATIVES = 4
Matrix = Any  # sparse
# A row's variables, with their coefficients.
Row = dict[int, float]


def _matrix(rows: list[Row], width: int) -> Matrix:
    places = [(row, variable) for row, terms in enumerate(rows) for variable in terms]
    values = [value for terms in rows for value in terms.values()]
    return scipy.sparse.csr_array((values, tuple(np.array(places, int).reshape(-1, 2).T)), (len(rows), width))


@dataclass(frozen=True)
class System:
    """ρ = choices·v, for some v ≥ 0 with equal·v = totals and at_most·v ≤ 0."""

    choices: Matrix
    equal: Matrix
    totals: Floats
    at_most: Matrix

    def minimum(self, costs: Floats, shares: Floats | None = None) -> float | None:
        """Of costs·v, given ρ if that is given. None if it has no representation."""
        equal = self.equal if shares is None else scipy.sparse.vstack([self.equal, self.choices])
        totals = self.totals if shares is None else np.append(self.totals, shares)
        found = scipy.optimize.linprog(costs, self.at_most, np.zeros(self.at_most.shape[0]), equal, totals)
        if found.status not in (0, 2):
            raise SolverError(f"HiGHS did not solve the whole program: {found.message}")
        return None if found.status else found.fun

    def represents(self, shares: Floats) -> bool:
        return self.minimum(np.zeros(self.choices.shape[1]), shares) is not None


def printed_system(data: MenuChoices, orders: Ints) -> System:
    """Theorem 1's G, from Appendix A.2. The variables are π_A(≻, φ), and then the slack of each monotonicity."""
    if data.size > MOST_PRINTED_ALTERNATIVES:
        raise InputError(f"The printed system is built for at most {MOST_PRINTED_ALTERNATIVES} alternatives.")
    sets, rows, places = range(1, 1 << data.size), range(len(orders)), places_in(orders)
    rule = {key: place for place, key in enumerate(itertools.product(sets, rows, sets))}
    choices: list[Row] = [
        {
            rule[menu, row, seen]: 1
            for row, seen in itertools.product(rows, sets)
            if not seen & ~menu and alternative == min(members(seen), key=places[row].__getitem__)
        }
        for menu, alternative in zip(data.menus, data.alternatives, strict=True)
    ]
    sums: list[Row] = [{rule[menu, row, seen]: 1 for row in rows for seen in sets} for menu in sets]
    feasible: list[Row] = [{place: 1} for (menu, _, seen), place in rule.items() if seen & ~menu]
    stable: list[Row] = [
        {rule[menu, row, seen]: sign for menu, sign in ((first, 1), (second, -1)) for seen in sets}
        for first, second in itertools.pairwise(sets)
        for row in rows
    ]
    nested = [
        (place, rule[larger, row, seen])
        for (menu, row, seen), place in rule.items()
        for larger in sets
        if larger != menu and not menu & ~larger and not seen & ~menu
    ]
    monotone: list[Row] = [{small: 1, large: -1, len(rule) + slack: -1} for slack, (small, large) in enumerate(nested)]
    equal, width = [*sums, *feasible, *stable, *monotone], len(rule) + len(nested)
    totals = (np.arange(len(equal)) < len(sums)).astype(float)
    return System(_matrix(choices, width), _matrix(equal, width), totals, _matrix([], width))


def reduced_variables(size: int) -> list[tuple[int, int]]:
    """Each order has its share π*(≻), and then the mass z(≻, A, a) of each of these menus and choices."""
    return [(menu, alternative) for menu in range(1, 1 << size) for alternative in members(menu)]


def reduced_system(data: MenuChoices, orders: Ints) -> System:
    """Proposition 2, made linear: Σ_a z(≻, A, a) = π*(≻), and z(≻, A, a) ≤ z(≻, A∖b, a) whenever b ≻ a."""
    mass = {key: place for place, key in enumerate(reduced_variables(data.size), 1)}
    width = 1 + len(mass)
    choices = _matrix([{mass[key]: 1} for key in zip(data.menus, data.alternatives, strict=True)], width)
    sums = _matrix([{0: -1} | {mass[menu, a]: 1 for a in members(menu)} for menu in range(1, 1 << data.size)], width)
    removals = [(menu, a, b) for menu, a in mass for b in members(menu) if b != a]
    falls = _matrix([{mass[menu, a]: 1, mass[menu ^ 1 << b, a]: -1} for menu, a, b in removals], width)
    _, chosen, removed = np.array(removals).T
    at_most = scipy.sparse.block_diag([falls[places[removed] < places[chosen]] for places in places_in(orders)])
    everyone = _matrix([dict.fromkeys(range(0, width * len(orders), width), 1)], width * len(orders))
    equal = scipy.sparse.vstack([everyone, scipy.sparse.block_diag([sums] * len(orders))])
    totals = np.append(1.0, np.zeros(equal.shape[0] - 1))
    return System(scipy.sparse.hstack([choices] * len(orders), "csr"), equal, totals, at_most)
