"""The θ that are tried: a product grid, or the path of Appendix E's annealing."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.box import Box

HALTON_POINTS = 1_000_000
# A product grid is followed by this many rows for the box's anchors.
ANCHOR_ROWS = 3
# Starts lie within this share of the box's width from an anchor.
NEIGHBOURHOOD = 0.25
# A chain's first and last step, as shares of the box's width, and the factor by which it cools.
STEPS, COOLING = (0.3, 0.01), 100
# From an energy to the path that lowers it.
Chain = Callable[[Callable[[Floats], float]], Floats]


def product_of(axes: Sequence[Floats]) -> Floats:
    """Every combination, with the last parameter changing fastest."""
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])


def _halton(places: Ints, size: int) -> Floats:
    """These points of the Halton sequence. scipy would compute all that come before them."""
    primes = (number for number in itertools.count(2) if all(number % other for other in range(2, number)))
    bases = np.array(list(itertools.islice(primes, size)))
    points, left, digit = np.zeros((len(places), size)), np.repeat(places[:, None], size, axis=1), 1 / bases
    while left.any():
        points, left, digit = points + left % bases * digit, left // bases, digit / bases
    return points


def halton_starts(box: Box, count: int, seed: int) -> Floats:
    """The anchors, then points drawn at random from a Halton set around each anchor in turn."""
    drawn = _halton(keyed_generator(seed, "starts").permutation(HALTON_POINTS)[:count], len(box.lower))
    centres = box.to_unit(np.resize(box.anchors, drawn.shape))
    low, high = np.maximum(centres - NEIGHBOURHOOD, 0), np.minimum(centres + NEIGHBOURHOOD, 1)
    return np.concatenate([box.anchors, box.from_unit(low + drawn * (high - low))])[:count]


def anneal(
    energy: Callable[[Floats], float],
    box: Box,
    start: Floats,
    temperature: float,
    iterations: int,
    generator: np.random.Generator,
) -> Floats:
    """Minimise by simulated annealing, and return all `iterations` points that were tried, the start first.

    Step and temperature shrink geometrically over the chain, however long it is. scipy's annealer ties one to
    the other, and would fill the grid with points that barely differ.
    """
    steps = np.geomspace(*STEPS, iterations) / np.sqrt(len(start))
    temperatures = np.geomspace(temperature, temperature / COOLING, iterations)
    visited, current, level = [start], start, energy(start)
    for step in tracked(range(1, iterations), "steps of a chain"):
        visited.append(box.from_unit(box.to_unit(current) + steps[step] * generator.normal(size=len(start))))
        proposed = energy(visited[-1])
        if proposed - level <= temperatures[step] * generator.exponential():
            current, level = visited[-1], proposed
    return np.array(visited)


@dataclass(frozen=True)
class ProductGrid:
    method: ClassVar[str] = "product"
    points: Mapping[str, int]  # for each parameter
    values: Mapping[str, Sequence[float]] | None = None  # for some, in place of equal steps

    @property
    def size(self) -> int:
        """With the rows for the box's anchors."""
        return math.prod(self.points.values()) + ANCHOR_ROWS

    def axes(self, box: Box) -> list[Floats]:
        """Each parameter's values: those that are listed, or equally spaced ones from face to face."""
        axes = []
        for lower, upper, (name, count) in zip(box.lower, box.upper, self.points.items(), strict=True):
            # Rounding gives 0.7 for 0.7000000000000001.
            spaced = np.round(np.linspace(lower, upper, count), 12 - int(np.log10(upper - lower))) + 0.0
            axes.append(np.unique((self.values or {}).get(name, spaced)))
        return axes

    def thetas(self, box: Box) -> Floats:
        """The product of the axes, then the box's anchors, repeated to fill the grid."""
        points = product_of(self.axes(box))
        return np.concatenate([points, np.resize(box.anchors, (self.size - len(points), points.shape[1]))])


@dataclass(frozen=True)
class Annealing:
    method: ClassVar[str] = "annealing"
    starts: int
    iterations: int
    temperatures: Sequence[float]
    seed: int = 0

    @property
    def size(self) -> int:
        return self.starts * self.iterations

    def chains(self, box: Box, numbers: range) -> list[Chain]:
        starts = halton_starts(box, self.starts, self.seed)
        return [
            functools.partial(
                anneal,
                box=box,
                start=starts[number],
                temperature=self.temperatures[number % len(self.temperatures)],
                iterations=self.iterations,
                generator=keyed_generator(self.seed, "annealing", number),
            )
            for number in numbers
        ]


Grid = ProductGrid | Annealing
