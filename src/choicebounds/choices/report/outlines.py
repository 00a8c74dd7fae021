"""The outline of a region in a plane, from the θ that were tested. It always runs through accepted ones."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import contourpy
import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from choicebounds.basics.arrays import Bools, Floats, Ints

# No more rows than this lie off a product grid.
MOST_ANCHORS = 8
# An outline that rests on no more points than this shows them all.
FEW_POINTS = 12
# A rejected point this near a hull's edge, as a share of the hull's extent, only dents it.
SHALLOW = 0.05
# Points that are this thin, beside their length, lie on a line.
FLAT = 1e-7
# The pieces into which a straight edge is cut before it is bent.
BENDS = 24
# By the axis that moves, the lower index of the step along it, and the index on the other axis.
Crossings = Mapping[tuple[int, int, int], float]


class Outline(NamedTuple):
    rings: list[Floats]  # closed, each [vertex, 2]. Holes run the other way.
    dots: Floats  # accepted points that the rings would hide, or do not hold
    method: Literal["grid", "hull", "cut", "points"]

    @property
    def path(self) -> Path:
        return Path.make_compound_path(*(Path(ring, closed=True) for ring in self.rings))

    def line(self, frame: Floats | None = None) -> Floats:
        """The vertices to join, with NaN at each break. Stretches along a `frame` [side, axis] are left open.

        Where the region has no width a ring runs out and back, which would fill in a dashed line. That is drawn once.
        """
        steps = [(tuple(start), tuple(end)) for ring in self.rings for start, end in itertools.pairwise(ring.tolist())]
        every, drawn, vertices = set(steps), set(), list[Sequence[float]]()
        for start, end in steps:
            framed = frame is not None and ((frame == start) & (frame == end)).any() and (end, start) not in every
            if start != end and not framed and (end, start) not in drawn:
                vertices += [end] if vertices[-1:] == [start] else [(math.nan, math.nan), start, end]
                drawn.add((start, end))
        return np.array(vertices).reshape(-1, 2)


def product_axes(thetas: Floats) -> list[Floats] | None:
    """The axes, if the rows are a product grid and a few anchors."""
    tallies = [np.unique(column, return_counts=True) for column in thetas.T]
    for rare in range(MOST_ANCHORS + 1):
        axes = [values[counts > rare] for values, counts in tallies]
        size = math.prod(map(len, axes))
        plausible = min(map(len, axes)) > 1 and 0 <= len(thetas) - size <= min(MOST_ANCHORS, size)
        if plausible and len(np.unique(thetas[on_grid(thetas, axes)], axis=0)) == size:
            return axes
    return None


def on_grid(thetas: Floats, axes: Sequence[Floats]) -> Bools:
    return np.asarray(np.all([np.isin(column, axis) for column, axis in zip(thetas.T, axes, strict=True)], axis=0))


def within(rings: Sequence[Floats], points: Floats) -> Bools:
    return np.asarray(sum((Path(ring).contains_points(points) for ring in rings), np.zeros(len(points))) % 2 == 1)


def grid_outline(axes: Sequence[Floats], accepted: Floats, crossings: Crossings | None = None) -> Outline:
    """Marching squares around the accepted points [point, 2]. Each vertex is a crossing, or else the last accepted."""
    gridded, inside = on_grid(accepted, axes), np.zeros((len(axes[0]) + 2, len(axes[1]) + 2))
    inside[tuple(np.searchsorted(axis, column) + 1 for axis, column in zip(axes, accepted[gridded].T, strict=True))] = 1

    def vertex(place: Floats) -> list[float]:
        nearest = np.rint(place).astype(int)
        point, moved = [axes[0][nearest[0]], axes[1][nearest[1]]], int(np.abs(place - nearest).argmax())
        point[moved] = (crossings or {}).get((moved, math.floor(place[moved]), nearest[1 - moved]), point[moved])
        return point

    # Above a half, each vertex is nearest to its accepted point, and diagonal neighbours stay apart.
    lines = contourpy.contour_generator(z=inside.T, line_type="Separate").lines(0.75)
    rings = [np.array([vertex(place) for place in np.asarray(line) - 1]) for line in lines]
    points, anchors = np.unique(accepted, axis=0), accepted[~gridded]
    lone = [ring[:1] for ring in rings if not np.ptp(ring, axis=0).any()]
    rings = [ring for ring in rings if np.ptp(ring, axis=0).any()]
    few = len(points) <= FEW_POINTS and not crossings
    return Outline(rings, points if few else np.vstack([*lone, anchors[~within(rings, anchors)]]), "grid")


def _rims(triangles: Ints) -> list[list[int]]:
    """The closed chains of vertices around some anticlockwise triangles."""
    edges = {(corners[k - 1], corners[k]) for corners in triangles.tolist() for k in range(3)}
    onward, chains = defaultdict(list), []
    for start, end in sorted(edges):
        if (end, start) not in edges:
            onward[start].append(end)
    for start, ends in list(onward.items()):
        while ends:
            chains.append(chain := [start, ends.pop()])
            while chain[-1] != start:
                chain.append(onward[chain[-1]].pop())
    return chains


def scattered_outline(accepted: Floats, rejected: Floats) -> Outline:
    """The convex hull of the accepted points [point, 2], less any part where the `rejected` ones lie."""
    accepted = np.unique(accepted, axis=0)
    if len(accepted) < 3 or not np.ptp(accepted, axis=0).all():
        return Outline([], accepted, "points")
    points = np.vstack([accepted, rejected])
    unit = (points - accepted.mean(axis=0)) / np.ptp(accepted, axis=0)
    _, lengths, directions = np.linalg.svd(unit[: len(accepted)], full_matrices=False)
    if lengths[1] < FLAT * lengths[0]:
        return Outline([], accepted, "points")
    # Depths and triangles should not depend on units, nor on how the region slants.
    unit = unit @ directions.T
    unit /= np.ptp(unit[: len(accepted)], axis=0)
    hull = scipy.spatial.ConvexHull(unit[: len(accepted)])
    depths = -(unit[len(accepted) :] @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    swallowed, dots = (
        len(accepted) + np.flatnonzero(depths > FLAT),
        accepted[: len(accepted) * (len(accepted) <= FEW_POINTS)],
    )
    if depths.max(initial=0) <= SHALLOW:
        corners = np.append(hull.vertices, swallowed)
        across, up = (unit[corners] - unit[hull.vertices].mean(axis=0)).T
        corners = corners[np.argsort(np.arctan2(up, across))]
        return Outline([points[np.append(corners, corners[0])]], dots, "cut" if len(swallowed) else "hull")
    mesh = scipy.spatial.Delaunay(unit[np.append(np.arange(len(accepted)), swallowed)])
    triangles = mesh.simplices[(mesh.simplices < len(accepted)).all(axis=1)].astype(np.int64)
    alone = np.setdiff1d(np.arange(len(accepted)), np.append(triangles, mesh.coplanar[:, 0]))
    return Outline([accepted[chain] for chain in _rims(triangles)], dots if len(dots) else accepted[alone], "cut")


def funnel_outline(accepted: Floats, rejected: Floats, variance: int) -> Outline:
    """The same for a coefficient, and log σ² on the axis `variance`. The hull is taken in β/σ.

    Mapped back, it may bulge beyond every accepted β, and out of the box. It is clipped to the accepted range.
    """

    def scaled(points: Floats, power: float) -> Floats:
        return np.asarray(points * np.exp(power * points[:, [variance]] / 2 * (np.arange(2) != variance)))

    def bent(ring: Floats) -> Floats:
        pieces = np.linspace(ring[:-1], ring[1:], BENDS, endpoint=False, axis=1).reshape(-1, 2)
        curve = scaled(np.vstack([pieces, ring[-1:]]), 1)
        return np.asarray(curve.clip(accepted.min(axis=0), accepted.max(axis=0)))

    straight = scattered_outline(scaled(accepted, -1), scaled(rejected, -1))
    return Outline([bent(ring) for ring in straight.rings], scaled(straight.dots, 1), straight.method)


def draw_outline(
    axes: Axes,
    outline: Outline,
    style: Mapping[str, Any],
    name: str,
    frame: Floats | None = None,
    wider: Outline | None = None,
) -> None:
    """`style` is that of a patch, and `name` identifies the fill. The outline is kept inside a `wider` level's."""
    colour, width = style["edgecolor"], style["linewidth"]
    if outline.rings:
        fill = axes.add_artist(PathPatch(outline.path, facecolor=style["facecolor"], linewidth=0, gid=name))
        (line,) = axes.plot(*outline.line(frame).T, color=colour, linewidth=width, linestyle=style["linestyle"])
        # Hulls are nested, but each is cut back in its own way.
        if wider and wider.method == "cut" and wider.rings:
            for artist in (fill, line):
                artist.set_clip_path(wider.path, axes.transData)
    if len(outline.dots):
        axes.plot(*outline.dots.T, "o", color=colour, markersize=1.5 + 2 * width, markeredgewidth=0)
