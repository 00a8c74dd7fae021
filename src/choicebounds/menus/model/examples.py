"""The choice probabilities of Examples 2 to 6 of Kashaev and Aguiar, for any number of alternatives.

Utilities u are independent normal variables with unit variance. The examples' integrals over them are means over draws.
That is itself a population of the example, so each result has a representation exactly, and not only in the limit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.menus.model.menus import MenuChoices, members


@dataclass(frozen=True)
class Tastes:
    utilities: Floats  # [draw, a]
    threshold: float  # κ, the mean of ξ, or τ
    generator: np.random.Generator

    @property
    def sets(self) -> Bools:
        """[set, a] which alternatives each set holds."""
        size = self.utilities.shape[1]
        return np.asarray(np.arange(1 << size)[:, None] >> np.arange(size) & 1 == 1)

    def by_order(self) -> Iterator[tuple[float, Ints, Floats]]:
        """Each order's share, its best alternative in each set, and its draws."""
        orders, groups = np.unique(np.argsort(-self.utilities), axis=0, return_inverse=True)
        for group, order in enumerate(orders):
            own = self.utilities[groups == group]
            yield len(own) / len(groups), order[self.sets[:, order].argmax(axis=1)], own


def _indexed(tastes: Tastes, index: Callable[[Floats], Floats], by_aspects: bool = False) -> Floats:
    """[menu, a] when an index η_≻(D) weighs the subsets of a menu or, `by_aspects`, all the sets that meet it."""
    sets, shares = np.arange(len(tastes.sets)), np.zeros(tastes.sets.shape)
    seen = sets[:, None] & sets
    counted = (seen > 0) & (by_aspects | (seen == sets))
    for share, best, own in tastes.by_order():
        # An order that few draws have may give every set of a menu an index of zero.
        weights = (counted * np.maximum(index(own), 1e-300))[1:]
        np.add.at(shares, (sets[1:, None], best[seen[1:]]), share * weights / weights.sum(axis=1, keepdims=True))
    return shares


def logit_attention(tastes: Tastes) -> Floats:
    """Example 2: η_≻(D) is the expected number of D's members with u ≥ κ."""
    return _indexed(tastes, lambda own: tastes.sets @ (own >= tastes.threshold).mean(axis=0))


def item_attention(tastes: Tastes) -> Floats:
    """Example 3: y is seen with the probability γ_≻(y) that u_y ≥ ξ, for a normal ξ, given that something is."""
    from scipy.special import ndtr

    def index(own: Floats) -> Floats:
        seen = ndtr(own - tastes.threshold).mean(axis=0).clip(1e-12, 1 - 1e-12)
        return np.asarray(np.where(tastes.sets, seen, 1 - seen).prod(axis=1))

    return _indexed(tastes, index)


def elimination_by_aspects(tastes: Tastes) -> Floats:
    """Example 4: η_≻(D) is the probability that Σ_D (u_y + ξ_y,D) ≥ 0, for normal ξ with the mean −threshold."""
    from scipy.special import ndtr

    spreads = np.sqrt(np.maximum(tastes.sets.sum(axis=1), 1))
    return _indexed(tastes, lambda own: ndtr((own - tastes.threshold) @ tastes.sets.T / spreads).mean(axis=0), True)


def satisficing(tastes: Tastes) -> Floats:
    """Example 5: she searches in a random sequence, and takes the first with u ≥ τ, or else the best."""
    utilities, size = tastes.utilities, tastes.sets.shape[1]
    early = tastes.generator.random(utilities.shape)
    ranks = np.where(utilities >= tastes.threshold, tastes.threshold + early, utilities)
    chosen = [np.where(offered, ranks, -np.inf).argmax(axis=1) for offered in tastes.sets]
    return np.array([np.bincount(choices, minlength=size) for choices in chosen]) / len(utilities)


def rational_inattention(prior: Sequence[float], net_payoff: float) -> Floats:
    """Example 6: P_D(y) = (μ_D(y)(|D| + δ) − 1)/δ, on the most alternatives D that keep it positive."""
    beliefs, shares = np.array(prior, float), np.zeros((1 << len(prior), len(prior)))
    for menu in range(1, len(shares)):
        seen = sorted(members(menu), key=lambda y: -beliefs[y])
        while (own := (beliefs[seen] / beliefs[seen].sum() * (len(seen) + net_payoff) - 1) / net_payoff)[-1] <= 0:
            seen.pop()
        shares[menu, seen] = own
    return shares


OF_TASTES = {rule.__name__: rule for rule in (logit_attention, item_attention, elimination_by_aspects, satisficing)}
EXAMPLES = (*OF_TASTES, "rational_inattention")


def example_shares(
    example: str, values: Sequence[float], threshold: float, net_payoff: float, generator: np.random.Generator
) -> Floats:
    """[menu, a]. The `values` are the mean utilities or, for rational inattention, the logarithms of the prior."""
    if example == "rational_inattention":
        return rational_inattention(np.exp(np.array(values) - max(values)).tolist(), net_payoff)
    draws = max(200, 2_000_000 >> 2 * len(values))
    return OF_TASTES[example](Tastes(generator.normal(values, 1.0, (draws, len(values))), threshold, generator))


def exact_choices(shares: Floats, menus: Sequence[int]) -> MenuChoices:
    return MenuChoices.of(shares.shape[1], {menu: shares[menu, members(menu)] for menu in menus})


def drawn_choices(population: MenuChoices, each: int, generator: np.random.Generator) -> MenuChoices:
    """So many choices from each menu."""
    counts = [generator.multinomial(each, population.shares[part]) for part in population.slices.values()]
    return population.with_counts(np.concatenate(counts).astype(float))
