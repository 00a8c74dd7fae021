"""What the limits say of one alternative in each cell, among people whose information is unknown.

Its greatest probability is its `cap`, which is attained. Its least is not known in closed form. That is at least the
`floor` that the caps of the others leave. It is at most any that some information gives: the `informed` one, what is
left when the `rival` with the highest cap attains that, and zero if a `peer` other than the outside option is better.
"""

import functools
from collections.abc import Mapping

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.inference.limits import Limits


class Columns:
    def __init__(self, limits: Limits, y: int, outside: int | None, shape: tuple[int, int], removed: Bools) -> None:
        """`shape` counts the cells and the alternatives. The informed who chose those `removed` are `displaced`."""
        self._removed = removed
        self.limits, self.y, self._outside, self._shape = limits, y, outside, shape
        self._known = dict[str, Floats]()

    @functools.cached_property
    def _covers(self) -> Floats:
        return self.limits.covers(self.y)

    def _whose(self, name: str) -> Ints:
        """The alternative whose cap this is. One that has no peer is its own."""
        caps, places = self.limits.agnostic.single, np.arange(self.limits.agnostic.single.shape[1])
        others = (places != self.y) & ((places != self._outside) | (name == "rival"))
        if name == "cap" or not others.any() or (name == "peer" and self.y == self._outside):
            return np.full(len(caps), self.y)
        return np.asarray(places[others][caps[:, others].argmax(axis=1)])

    def __getitem__(self, name: str) -> Floats:
        if name not in self._known:
            if name == "informed":
                self._known[name] = self.limits.informed[:, self.y]
            elif name == "displaced":
                self._known[name] = self.limits.informed[:, self._removed].sum(axis=1)
            elif name == "floor":
                self._known[name] = 1 - self._covers.min(axis=1)
            else:
                self._known[name] = np.take_along_axis(self.limits.agnostic.single, self._whose(name)[:, None], 1)[:, 0]
        return self._known[name]

    def gradient(self, slopes: Mapping[str, Floats]) -> Floats:
        """From a function's slopes [cell] in some of the columns, to those in θ."""
        limits = self.limits
        by_cap, by_nested, by_informed = np.zeros((3, *self._shape))
        if "floor" in slopes:
            cuts, ranks = self._covers.argmin(axis=1)[:, None], np.arange(by_cap.shape[1])
            np.put_along_axis(by_cap, limits.agnostic.order, -slopes["floor"][:, None] * (ranks >= cuts), 1)
            by_cap[:, self.y], by_nested = 0, -slopes["floor"][:, None] * (ranks == cuts - 1)
        for name in ("cap", "rival", "peer"):
            if name in slopes:
                by_cap[np.arange(len(by_cap)), self._whose(name)] += slopes[name]
        by_informed[:, self.y] = slopes.get("informed", 0)
        if "displaced" in slopes:
            by_informed[:, self._removed] += slopes["displaced"][:, None]
        return np.asarray(limits.predictions.gradient(by_cap, by_nested, by_informed))
