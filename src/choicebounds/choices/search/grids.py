"""The θ that are tried: a product grid, or the path of Appendix E's annealing."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.box import Box

HALTON_POINTS = 1_000_000
# Starts lie within this share of the box's width from an anchor.
NEIGHBOURHOOD = 0.25
# A chain's first and last step, as shares of the box's width, and the factor by which it cools.
STEPS, COOLING = (0.3, 0.01), 100


def grid_axes(box: Box, grid: Mapping[str, Any]) -> list[Floats]:
    """Each parameter's values: those that are listed, or equally spaced ones from face to face."""
    axes = []
    for lower, upper, (name, count) in zip(box.lower, box.upper, grid["points"].items(), strict=True):
        # Rounding gives 0.7 for 0.7000000000000001.
        spaced = np.round(np.linspace(lower, upper, count), 12 - int(np.log10(upper - lower))) + 0.0
        axes.append(np.unique((grid.get("values") or {}).get(name, spaced)))
    return axes


def product_of(axes: Sequence[Floats]) -> Floats:
    """Every combination, with the last parameter changing fastest."""
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])


def product_grid(box: Box, grid: Mapping[str, Any], size: int) -> Floats:
    """The product of the axes, then the box's anchors, repeated to give `size` rows."""
    points = product_of(grid_axes(box, grid))
    return np.concatenate([points, np.resize(box.anchors, (size - len(points), points.shape[1]))])


def halton_starts(box: Box, count: int, seed: int) -> Floats:
    """The anchors, then points drawn at random from a Halton set around each anchor in turn."""
    from scipy.stats import qmc  # Slow to import, and most jobs do without it.

    halton = qmc.Halton(len(box.lower), scramble=False).random(HALTON_POINTS)
    drawn = halton[keyed_generator(seed, "starts").permutation(HALTON_POINTS)[:count]]
    centres = box.to_unit(np.resize(box.anchors, drawn.shape))
    low, high = np.maximum(centres - NEIGHBOURHOOD, 0), np.minimum(centres + NEIGHBOURHOOD, 1)
    return np.concatenate([box.anchors, box.from_unit(low + drawn * (high - low))])[:count]


def chain(
    energy: Callable[[Floats], float], box: Box, starts: Floats, grid: Mapping[str, Any], seed: int, number: int
) -> Floats:
    """One of a grid's annealing chains."""
    temperature = grid["temperatures"][number % len(grid["temperatures"])]
    return anneal(
        energy, box, starts[number], temperature, grid["iterations"], keyed_generator(seed, "annealing", number)
    )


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
