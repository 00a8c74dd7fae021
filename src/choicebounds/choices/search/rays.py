"""First points of a region whose statistic has a gradient: a centre, and rays from it to the boundary.

Rays are drawn in coordinates that make the region about round. The probit's covariance gives the first such *shape*,
and the ends of each round of rays give the next.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.choices.box import Box
from choicebounds.choices.search.region import Region

# Fisher's information at a θ, from small steps in each parameter.
Information = Callable[[Floats, Floats], Floats]

ROUNDS = 2
# A ray stops once it knows the boundary to this share of its length.
RAY_ACCURACY = 0.25
# The descents that must all end outside before a region is called empty.
DESCENTS = 3
# The corners that are tried in each piece before a region is called the whole box.
CORNERS = 16


class Piece(NamedTuple):
    """The part of a region in one box."""

    region: Region
    shape: Floats
    thetas: Floats  # its first accepted points
    vast: bool = False  # whether a function may have many summits in it


def _root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 1e-20 * variances.max())))


def first_shape(region: Region, information: Information) -> Floats:
    """Three standard errors, and no more than the box."""
    theta = region.box.anchors[0]
    moves = region.jacobian(region.point_of(theta))
    precision = moves.T @ information(theta, 1e-7 * region.box.width) @ moves / 9 + 4 * np.eye(len(theta))
    return _root(np.asarray(np.linalg.inv(precision), float))


def spread_of(points: Floats, shape: Floats) -> Floats:
    """The shape of these points. It keeps a little of the last one, in case they lie in a plane."""
    centred = points - points.mean(axis=0)
    return _root(points.shape[1] * centred.T @ centred / len(points) + 0.01 * shape @ shape.T)


def within_box(region: Region, start: Floats, shape: Floats) -> dict[str, Any]:
    """The box, as a constraint on steps from a start."""
    return {
        "type": "ineq",
        "fun": lambda step: region.room(start + shape @ step),
        "jac": lambda step: region.room_slopes(start + shape @ step) @ shape,
    }


def descend(region: Region, start: Floats, shape: Floats, sign: int = 1) -> None:
    """Lower the statistic, or with a negative sign raise it, and keep where that ends."""
    lowest = [(sign * region.excess(start), start)]

    def excess(step: Floats) -> float:
        lowest.append((sign * region.excess(start + shape @ step), start + shape @ step))
        return lowest[-1][0]

    arguments: Any = {"jac": lambda step: sign * region.slopes(start + shape @ step) @ shape, "method": "SLSQP"}
    arguments |= {"constraints": [within_box(region, start, shape)], "options": {"maxiter": 80, "ftol": 1e-3}}
    scipy.optimize.minimize(excess, np.zeros(len(start)), **arguments)
    region.admit(region.theta_of(min(lowest, key=lambda found: found[0])[1]), keep_rejected=True)


def shoot(region: Region, centre: Floats, direction: Floats) -> Floats:
    """The last accepted point of a ray, which slides along any face of the box that it meets."""
    inner, outer, length = 0.0, np.inf, 1.0
    last = theta = region.theta_of(centre)
    for _ in range(24):
        previous, theta = theta, region.theta_of(centre + length * direction)
        if (theta == previous).all():
            break
        if region.soften(theta) <= 0:
            inner, last = length, theta
        else:
            outer = length
        if outer - inner <= RAY_ACCURACY * inner:
            break
        length = 2 * length if np.isinf(outer) else (inner + outer) / 2
        if np.isinf(outer) and inner > 100:
            break
    region.admit(last)
    return region.point_of(last)


def _find_centre(region: Region, shape: Floats, generator: np.random.Generator, descents: int) -> None:
    starts = region.point_of(region.box.anchors)
    if not region.admit(region.box.anchors[0], keep_rejected=True):
        descend(region, starts[0], shape)
    for theta in region.box.anchors[1:]:
        region.admit(theta, keep_rejected=True)
    for _ in range(descents):
        if not region.inside:
            descend(region, starts[generator.integers(len(starts))] + shape @ generator.normal(size=len(shape)), shape)


def spanning_corners(box: Box) -> Floats:
    """Four that attain every end of the box, in each parameter and in its ratio to a scale that the last one sets."""
    corners = np.array([box.lower, box.upper, box.lower, box.upper])
    corners[2:, -1] = box.upper[-1], box.lower[-1]
    return corners


def admits_corners(region: Region, generator: np.random.Generator, effort: int) -> bool:
    """It stops at the first that is rejected."""
    if not all(map(region.admit, spanning_corners(region.box))):
        return False
    units = generator.integers(2, size=(CORNERS * effort, len(region.lowest)))
    return all(map(region.admit, region.box.from_unit(units.astype(float))))


def survey(region: Region, information: Information, generator: np.random.Generator, effort: int) -> Piece | None:
    """None if no θ of the region's box was found to pass."""
    shape, size = first_shape(region, information), len(region.lowest)
    _find_centre(region, shape, generator, DESCENTS * effort)
    if not region.inside:
        return None
    # Rays would only find the faces of a box that the region fills.
    if filled := admits_corners(region, generator, effort):
        shape = spread_of(np.array(region.inside), shape)
    for _ in range(0 if filled else ROUNDS):
        # The mean of accepted points lies deepest, where it is itself accepted.
        middle = region.theta_of(np.mean(region.inside, axis=0))
        centre = region.inside[-1 if region.admit(middle) else generator.integers(len(region.inside))]
        directions = np.linalg.qr(generator.normal(size=(effort, size, size)))[0]
        for direction in np.concatenate([*directions, *-directions]):
            shoot(region, centre, shape @ direction)
        shape = spread_of(np.array(region.inside), shape)
    return Piece(region, shape, np.unique(region.accepted, axis=0))


def seek_rejection(pieces: Sequence[Piece]) -> None:
    """Keep a rejected θ, if one can be found. A region without any is reported as the whole box."""
    for region, *_ in pieces:
        if region.worst[0] > region.critical:
            region.admit(region.worst[1], keep_rejected=True)
            return
    for region, shape, *_ in pieces:
        descend(region, region.point_of(region.worst[1]), shape, -1)
