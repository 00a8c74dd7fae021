"""The θ at which the paper's test is run: a product grid, or the path of Appendix E's annealing."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.stats import qmc

from choicebounds.arrays import Floats
from choicebounds.box import Box
from choicebounds.progress import tracked
from choicebounds.randomness import keyed_generator

HALTON_POINTS = 1_000_000
# Starts lie within this share of the box's width from an anchor.
NEIGHBOURHOOD = 0.25
# A chain's first and last step, as shares of the box's width, and the factor by which it cools.
STEPS, COOLING = (0.3, 0.01), 100


def product_grid(box: Box, points: Sequence[int], size: int) -> Floats:
    """Equally spaced points from face to face, then the box's anchors, repeated to give `size` rows."""
    axes = np.meshgrid(*(np.arange(count) / (count - 1) for count in points), indexing="ij")
    grid = box.from_unit(np.column_stack([axis.ravel() for axis in axes]))
    return np.concatenate([grid, np.resize(box.anchors, (size - len(grid), len(points)))])


def halton_starts(box: Box, count: int, seed: int) -> Floats:
    """The anchors, then points drawn at random from a Halton set around each anchor in turn."""
    halton = qmc.Halton(len(box.lower), scramble=False).random(HALTON_POINTS)
    drawn = halton[keyed_generator(seed, "starts").permutation(HALTON_POINTS)[:count]]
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
