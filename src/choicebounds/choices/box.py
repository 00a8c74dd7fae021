"""The box of parameter values that is searched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Bools, Floats

# A point within this share of the box's width from a face is on it.
EDGE = 1e-6


@dataclass(frozen=True)
class Box:
    lower: Floats
    upper: Floats
    anchors: Floats  # [anchor, parameter] points that every search includes: the estimates first

    @property
    def width(self) -> Floats:
        return self.upper - self.lower

    def from_unit(self, unit: Floats) -> Floats:
        """Map the unit cube onto the box."""
        return np.clip(self.lower * (1 - unit) + self.upper * unit, self.lower, self.upper)

    def to_unit(self, theta: Floats) -> Floats:
        return (theta - self.lower) / self.width

    def on_edge(self, thetas: Floats, margin: float = EDGE) -> Bools:
        """Which coordinates lie on a face of the box."""
        unit = self.to_unit(thetas)
        return (unit <= margin) | (unit >= 1 - margin)

    def holds(self, thetas: Floats) -> Bools:
        return np.asarray(((thetas >= self.lower) & (thetas <= self.upper)).all(axis=-1))

    def hull(self, other: "Box") -> "Box":
        """The smallest box that holds both, with this one's anchors."""
        return Box(np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper), self.anchors)

    def cut_at_zero(self, place: int, gap: float) -> list["Box"]:
        """Its parts in which one parameter is at least `gap` below zero, and above."""
        own = np.arange(len(self.lower)) == place
        halves = [
            (self.lower, np.where(own, self.upper.clip(max=-gap), self.upper)),
            (np.where(own, self.lower.clip(gap), self.lower), self.upper),
        ]
        return [
            Box(lower, upper + 0.0, self.anchors.clip(lower, upper)) for lower, upper in halves if (lower < upper).all()
        ]

    def replace(self, parameters: Sequence[str], limits: Mapping[str, Sequence[float]]) -> "Box":
        """This box with the limits of some parameters set by the user."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for name, ends in limits.items():
            lower[parameters.index(name)], upper[parameters.index(name)] = ends
        return Box(lower, upper, np.clip(self.anchors, lower, upper))


def rounded_up(reach: Floats) -> Floats:
    """Positive numbers, raised to two significant digits."""
    unit = 10 ** (np.floor(np.log10(reach)) - 1)
    return np.array([float(f"{end:.3g}") for end in np.ceil(reach / unit) * unit])
