"""All that the `paper` test asks of a design's prediction sets at one θ, solved once for all samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.partly_informed import Programs
from choicebounds.choices.search.polygon import outline
from choicebounds.replication.monte_carlo.designs import Design
from choicebounds.solvers.tolerances import MEMBERSHIP


def solve_sets(design: Design, multiple: float, share: float) -> Floats:
    """Corners [cell, corner, y] of thick cells. For cells of one, the distance [cell, y] from each choice."""
    sets, theta = Programs(design.model, Resolution(), share=share).open()[0], design.theta(multiple)
    if design.name == "thick":
        outlines = [outline(sets(theta, covariates)) for covariates in design.covariates]
        most = max(map(len, outlines))
        return np.array([np.pad(corners, ((0, most - len(corners)), (0, 0)), "edge") for corners in outlines])
    choices = np.eye(len(design.model.alternatives))
    return np.array([sets(theta, x).distances(choices, choices[-1] == 0) for x in tracked(design.covariates, "cells")])


@dataclass(frozen=True)
class Polygon:
    corners: Floats  # [corner, y] in order

    def support(self, direction: Floats) -> float:
        return float((self.corners @ direction).max())

    def joined_distances(self, pairs: Iterable[tuple[Self, Floats]], measured: Bools) -> Floats:
        return np.concatenate([polygon.distances(targets, measured) for polygon, targets in pairs])

    def distances(self, targets: Floats, measured: Bools) -> Floats:
        starts, points = (rows[:, measured] @ [1, 1j] for rows in (self.corners, targets))
        edges = np.roll(starts, -1) - starts
        starts, edges = starts[edges != 0], edges[edges != 0]
        # Each edge becomes the interval [0, 1] of the complex plane.
        places = (points[:, None] - starts) / edges
        inside = (places.imag >= 0).all(axis=1) | (places.imag <= 0).all(axis=1)
        distances = np.abs((places - places.real.clip(0, 1)) * edges).min(axis=1)
        # As in a real run, a corner's rounding error must not make a statistic positive.
        return np.where(inside | (distances <= MEMBERSHIP), 0.0, distances)
