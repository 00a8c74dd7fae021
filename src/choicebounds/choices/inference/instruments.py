"""The inequalities that Andrews and Shi's test averages, and the groups of people over which it does so.

A *contrast* is a set K of alternatives in each cell, with its limit: 1{Y ∈ K} − limit is b·1{Y} − h(b) for the b
that marks K. A *direction* sums one or more contrasts. An *instrument* marks a group, and depends on X and θ alone.
"""

import functools
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.basics.lazy import lazy
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.models.base import Model, SetLimits
from choicebounds.solvers.compiled import entry_kernel

InstrumentKind = Literal["groups", "hypercubes", "quantiles"]
# Unsigned, which spares a kernel the test for an index that counts from the end.
Places = NDArray[np.uint16]
# Each side is the number of intervals into which a partition cuts every axis.
GROUP_SIDES, CUBE_SIDES = (1, 2, 4, 6), (1, 2, 4, 6, 8, 10, 12, 14)
# Groups also cut each of the first few features into this many intervals.
FEATURE_SIDE, MOST_FEATURES = 4, 8
# The number of cubes grows as a power of the number of axes.
MOST_AXES = 3
# The mean size of the smallest cubes.
PEOPLE_IN_A_CUBE = 15
# Quantiles cut two axes into octiles, or as finely as leaves this many people in a cube.
OCTILES, PEOPLE_IN_A_QUANTILE_CUBE = 8, 100


class Contrasts(NamedTuple):
    limits: Floats  # [cell, contrast]
    members: Bools  # [cell, y, contrast] whether y is in K
    directions: Ints  # [contrast, 2] its own direction, and that of all contrasts of its kind
    leads: Ints  # [cell, contrast] the alternative whose features place it
    positions: Floats  # [cell, contrast] in [0, 1]. Rare events, which hold most of the evidence, are spread out.


def _fixed_contrasts(tested: SetLimits) -> Contrasts:
    """Sets of one size are of one kind."""
    members, limits = tested
    kind = np.unique(members.sum(axis=1), return_inverse=True)[1]
    directions = np.column_stack([np.arange(len(kind)), len(kind) + kind])
    each, leads = (np.repeat(part[None], len(limits), axis=0) for part in (members.T, members.argmax(axis=1)))
    return Contrasts(np.ascontiguousarray(limits), np.ascontiguousarray(each), directions, leads, np.sqrt(limits))


@entry_kernel
def _fill_contrasts(
    single: Floats, order: Ints, nested: Floats, floors: Floats, informed: Floats, out: Contrasts
) -> None:
    """The caps, then the nested caps and, if `out` has room for them, the floors."""
    count = order.shape[1]
    for cell in range(len(order)):
        for y in range(count):
            out.limits[cell, y], out.leads[cell, y], out.members[cell, y, y] = single[cell, y], y, True
            out.positions[cell, y] = np.sqrt(single[cell, y])
        for rank in range(1, count - 1):
            place = count + rank - 1
            out.limits[cell, place], out.leads[cell, place] = nested[cell, rank], order[cell, rank]
            out.positions[cell, place] = np.sqrt(nested[cell, rank])
            for lower in range(rank + 1):
                out.members[cell, order[cell, lower], place] = True
        for place in range(2 * count - 2, out.limits.shape[1]):
            y = place - (2 * count - 2)
            out.limits[cell, place], out.leads[cell, place] = 1 - floors[cell, y], y
            out.positions[cell, place] = np.sqrt(informed[cell, y])
            for other in range(count):
                out.members[cell, other, place] = other != y


@functools.cache
def _directions(count: int, with_floors: bool) -> Ints:
    sizes = [size for size in (count, count - 2, count if with_floors else 0) if size]
    kind = np.repeat(np.arange(len(sizes)), sizes)
    return np.column_stack([np.arange(len(kind)), len(kind) + kind])


def contrasts_of(limits: Limits) -> Contrasts:
    """A model's own test sets. Else each cap and, with an informed share, each floor as a cap on the others."""
    if tested := limits.predictions.set_limits(limits.share):
        return _fixed_contrasts(tested)
    cells, count = limits.caps.order.shape
    directions = _directions(count, limits.share > 0)
    shape, informed = (cells, len(directions)), limits.informed if limits.share else limits.floors
    out = Contrasts(
        np.empty(shape),
        np.zeros((cells, count, shape[1]), bool),
        directions,
        np.empty(shape, np.int64),
        np.empty(shape),
    )
    _fill_contrasts(*limits.caps, limits.floors, informed, out)
    if (absent := limits.predictions.absent()) is not None:
        # Those who lack an alternative say nothing of its cap, and must not count among the people who might.
        out.limits[np.take_along_axis(absent, out.leads, 1)] = 1.0
    return out


def _unit_cube(cells: Cells) -> Floats:
    """The covariates' leading principal components, standardised and mapped to (0, 1) by Φ."""
    columns = cells.covariates.reshape(len(cells), -1)
    columns, shares = columns[:, np.ptp(columns, axis=0) > 0], cells.heads / cells.people
    columns = columns - shares @ columns
    columns /= np.sqrt(shares @ columns**2)
    variances, axes = np.linalg.eigh(columns.T @ (shares[:, None] * columns))
    leading = np.flatnonzero(variances > 1e-9)[::-1][:MOST_AXES]
    # The shift keeps a cell at the mean off the boundary between two cubes, and the signs are those of any machine.
    signs = np.where(np.linspace(1, 2, len(axes)) @ axes[:, leading] < 0, -1, 1)
    return np.asarray(ndtr(columns @ (signs * axes[:, leading] / np.sqrt(variances[leading])) + 1e-9))


def quantile_cubes(cells: Cells, model: Model) -> tuple[Ints, Ints]:
    """The number of intervals on each axis, and each cell's cube. People with equal values stay together."""
    axes = list(model.axes(cells.covariates).values()) or list(_unit_cube(cells).T[:2].round(9))
    side = int(np.clip((cells.people / PEOPLE_IN_A_QUANTILE_CUBE) ** (1 / max(len(axes), 1)), 2, OCTILES))
    cubes = np.zeros(len(cells), np.int64)
    for values in axes:
        ranks = np.unique(values, return_inverse=True)[1]
        heads = np.bincount(ranks, cells.heads)
        cubes = side * cubes + (side * (heads.cumsum() - heads / 2) / heads.sum()).astype(np.int64)[ranks]
    return np.full(len(axes), side), cubes


def _feature_steps(cells: Cells, features: Floats) -> Ints:
    """The interval [cell, y, feature] that holds each feature, as measured from its mean over the alternatives."""
    relative = features - features.mean(axis=1, keepdims=True)
    spreads = np.sqrt(np.average((relative**2).mean(axis=1), axis=0, weights=cells.heads))
    varying = np.flatnonzero(spreads > 1e-9 * np.abs(features).max(axis=(0, 1)))[:MOST_FEATURES]
    points = ndtr(relative[:, :, varying] / spreads[varying] + 1e-9)
    return np.asarray(np.minimum(points * FEATURE_SIDE, FEATURE_SIDE - 1).astype(np.int64))


@entry_kernel
def _fill_places(contrasts: Contrasts, moving: Places, fixed: Places, places: Places) -> None:
    finest, before = moving.shape
    for cell in range(len(places)):
        for contrast in range(places.shape[1]):
            step = np.uint64(min(contrasts.positions[cell, contrast] * finest, finest - 1))
            lead = np.uint64(contrasts.leads[cell, contrast])
            for partition in range(before):
                places[cell, contrast, partition] = moving[step, partition]
            for partition in range(fixed.shape[2]):
                places[cell, contrast, np.uint64(before + partition)] = fixed[cell, lead, partition]


@dataclass(frozen=True)
class Instruments:
    """Partitions of growing fineness. Instrument 0 holds everyone."""

    sides: Ints  # [partition]
    sizes: Ints  # [partition] its number of instruments
    steps: Ints  # [cell, y, partition] places within the last partitions, which θ does not move
    moving: int  # how many partitions come before those, and follow each contrast's position

    @classmethod
    def of(cls, kind: InstrumentKind, cells: Cells, model: Model) -> "Instruments":
        count = len(model.alternatives)
        if kind == "quantiles":
            sides, cubes = quantile_cubes(cells, model)
            steps = np.repeat(np.column_stack([0 * cubes, cubes])[:, None], count, axis=1)
            return cls(np.array([1, sides.max(initial=1)]), np.array([1, sides.prod()]), steps, 0)
        if kind == "groups":
            steps = _feature_steps(cells, model.features(cells.covariates))
            sides = np.array([*GROUP_SIDES, *[FEATURE_SIDE] * steps.shape[2]])
            return cls(sides, sides, steps, len(GROUP_SIDES))
        points = _unit_cube(cells)
        axes = points.shape[1]
        sides = np.array([side for side in CUBE_SIDES if side <= 2 or side**axes * PEOPLE_IN_A_CUBE <= cells.people])
        steps = np.minimum(points[:, None] * sides[:, None], sides[:, None] - 1).astype(np.int64)
        cubes = (steps * sides[:, None] ** np.arange(axes)).sum(axis=2)
        return cls(sides, sides**axes, np.repeat(cubes[:, None], count, axis=1), 0)

    @property
    def for_all_directions(self) -> int:
        """How many instruments come before those of the features, which serve only the sums of contrasts."""
        return int(self.sizes[: self.moving or None].sum())

    @property
    def weights(self) -> Floats:
        """The measure of the Cramér–von Mises statistic: (r² + 100)⁻¹ for side 2r, split evenly among its cubes."""
        by_partition = 1 / ((self.sides // 2) ** 2 + 100)
        return np.repeat(by_partition / by_partition.sum() / self.sizes, self.sizes)

    @lazy
    def _tables(self) -> tuple[Places, Places]:
        """The instruments [step of a position, partition] and [cell, y, partition] of the two kinds of partition."""
        firsts, finest = np.cumsum(self.sizes) - self.sizes, int(np.lcm.reduce(GROUP_SIDES))
        moving = firsts[: self.moving] + np.arange(finest)[:, None] * self.sides[: self.moving] // finest
        return moving.astype(np.uint16), np.ascontiguousarray(firsts[self.moving :] + self.steps, np.uint16)

    def places(self, contrasts: Contrasts) -> Places:
        """The instrument [cell, contrast, partition] that holds each contrast."""
        places = np.empty((*contrasts.limits.shape, len(self.sides)), np.uint16)
        _fill_places(contrasts, *self._tables, places)
        return places
