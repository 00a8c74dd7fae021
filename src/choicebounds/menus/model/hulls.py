"""The choice probabilities that a model of menus allows: the convex hull of its types.

A type is a preference order with one choice from every menu, observed or not. Under random utility she takes her best.
Under random attention and utility her choices are any vertex of the inequalities of Proposition 2,

    ρ(a|A) ≤ ρ(a|A∖b)    whenever b ≻ a.

A type's label is the row of its order, and then its choice from each menu but the empty one.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.model.menus import MenuChoices
from choicebounds.menus.model.orders import places_in
from choicebounds.solvers.generation import Columns, Projection, nearest


@dataclass(frozen=True)
class Gains:
    """A linear function of a type."""

    of_choices: Floats  # [menu, a]
    of_best: Floats  # [menu] for choosing her best from it
    of_orders: Floats  # [order]

    def __neg__(self) -> "Gains":
        return Gains(-self.of_choices, -self.of_best, -self.of_orders)


@dataclass(frozen=True)
class Hull:
    data: MenuChoices
    orders: Ints
    attentive: bool = False  # random utility

    @functools.cached_property
    def best(self) -> Ints:
        """[order, menu] the best alternative."""
        size = self.data.size
        offered = np.arange(1 << size)[:, None] >> np.arange(size) & 1
        return np.array([np.where(offered, places, size).argmin(axis=1) for places in places_in(self.orders)])

    def no_gains(self) -> Gains:
        size = self.data.size
        return Gains(np.zeros((1 << size, size)), np.zeros(1 << size), np.zeros(len(self.orders)))

    def value(self, gains: Gains, labels: Ints) -> Floats:
        rows, choices = labels[:, 0], labels[:, 1:]
        own = gains.of_choices[np.arange(1, labels.shape[1]), choices].sum(axis=1)
        return np.asarray(own + (choices == self.best[rows, 1:]) @ gains.of_best[1:] + gains.of_orders[rows])

    def _with_direction(self, direction: Floats, gains: Gains | None) -> Gains:
        gains = gains or self.no_gains()
        prices = gains.of_choices.copy()
        prices[self.data.menus, self.data.alternatives] += direction
        return replace(gains, of_choices=prices)

    def supports(self, direction: Floats, gains: Gains | None = None) -> Floats:
        """[order] the most that one of its types gets of direction·ρ and the gains."""
        from choicebounds.menus.solver.filters import best_values

        gains = self._with_direction(direction, gains)
        if self.attentive:
            own = gains.of_choices[np.arange(self.best.shape[1]), self.best].sum(axis=1)
            return np.asarray(own + gains.of_best.sum() + gains.of_orders)
        return best_values(self.orders, gains.of_choices, gains.of_best) + gains.of_orders

    def types(self, direction: Floats, gains: Gains | None = None, count: int | None = None) -> Columns:
        """The best type of each of the best orders."""
        from choicebounds.menus.solver.filters import best_choices

        rows = np.argsort(-self.supports(direction, gains), kind="stable")[: count or len(direction)]
        gains = self._with_direction(direction, gains)
        choices = (
            self.best[rows] if self.attentive else best_choices(self.orders[rows], gains.of_choices, gains.of_best)
        )
        points = choices[:, self.data.menus] == self.data.alternatives
        return Columns(points.astype(float), np.column_stack([rows, choices[:, 1:]]))

    def project(self, shares: Floats, start: Columns | None = None) -> Projection:
        """The nearest representation. A menu's squared errors weigh as its share of all choices."""
        return nearest(self.types, shares, self.data.weights, start)

    @functools.cached_property
    def centre(self) -> Floats:
        """A point inside: all orders are equally likely and, unless all are attentive, all consideration sets."""
        data, places = self.data, places_in(self.orders)
        offered = data.menus[:, None] >> np.arange(data.size) & 1
        worse = ((places[:, None, :] > places[:, data.alternatives, None]) & offered).sum(axis=2)
        sizes = offered.sum(axis=1)
        return np.asarray((worse == sizes - 1 if self.attentive else 2.0**worse / (2.0**sizes - 1)).mean(axis=0))
