"""What the closed forms share. Each end is the mean of a *term* for each person, plus its sampling error."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from choicebounds.basics.arrays import Floats
from choicebounds.basics.box import Box
from choicebounds.basics.cells import Cases, Cells
from choicebounds.counterfactuals.sampling import FOLDS, People
from choicebounds.counterfactuals.scenarios import Measure
from choicebounds.inference.forecast import forecast
from choicebounds.inference.limits import Limits, LimitsAt, remembered_limits
from choicebounds.models.linear.model import LinearModel

# A function's value at a θ, and a way to get its gradient there.
Sloped = tuple[float, Callable[[], Floats]]
# Gives each person's `informed` probability, `cap` or `floor` of one alternative, before a change or after it.
Read = Callable[[str, bool], Floats]

STEP = 1e-7
# The width, in probability, over which a selector turns from 0 to 1.
SOFTNESS = 0.01


def selector(expected: Floats) -> Floats:
    """An s in [0, 1] with s·z ≤ max(0, z), which is near equality if z is as `expected`. It is smooth for the search."""
    return np.asarray(expit(expected / SOFTNESS))


@dataclass(frozen=True)
class ClosedForm(ABC):
    model: LinearModel
    cells: Cells
    cases: Cases
    people: People
    settings: Mapping[str, Any]  # the scenario's block
    share: float  # of each cell, who are taken to be fully informed
    limits_at: LimitsAt

    @functools.cached_property
    def forecasts(self) -> Floats:
        """q [person, y], fitted to the other folds, so that no selector depends on the choice that it multiplies."""
        people, features, fitted = self.people, self.model.features(self.cells.covariates), []
        for fold in range(FOLDS):
            counts = np.zeros(self.cells.counts.shape)
            np.add.at(
                counts, (people.cells, people.choices), people.weights * (people.folds != fold) * self.cells.people
            )
            fitted.append(forecast(features, counts))
        return np.array(fitted)[people.folds, people.cells]

    @functools.cached_property
    def _fictional_at(self) -> LimitsAt:
        return remembered_limits(self.model, self.cases.fictional)

    @functools.cached_property
    def _share_limits(self) -> Floats:
        return np.array([self.people.share_limits(y) for y in range(len(self.model.alternatives))])

    @property
    @abstractmethod
    def measures(self) -> list[Measure]: ...

    @abstractmethod
    def end(self, theta: Floats, measure: Measure, side: int) -> Sloped:
        """The lower or upper end at θ, or a smooth function that rises with it. It may lie outside `possible`."""

    @abstractmethod
    def possible(self, measure: Measure) -> Floats:
        """The least and the greatest value that the measure can have."""

    def value(self, theta: Floats, measure: Measure, side: int) -> float:
        return self.end(theta, measure, side)[0]

    def bounds(self, theta: Floats) -> Floats:
        """[measure, lower or upper]."""
        ends = np.array([[self.value(theta, measure, side) for side in (0, 1)] for measure in self.measures])
        return np.asarray(ends.clip(self.ranges[:, :1], self.ranges[:, 1:]))

    @functools.cached_property
    def ranges(self) -> Floats:
        return np.array([self.possible(measure) for measure in self.measures])

    def pieces(self, box: Box) -> list[Box]:
        """Boxes in each of which the ends are continuous."""
        return self.model.pieces(box)

    def _place(self, alternative: str) -> int:
        return list(self.model.alternatives).index(alternative)

    def _limits(self, theta: Floats, after: bool) -> Limits:
        return (self._fictional_at if after else self.limits_at)(theta, self.share)

    def _column(self, theta: Floats, y: int, name: str, after: bool) -> Floats:
        limits = self._limits(theta, after)
        column = (
            limits.least(y)
            if name == "floor"
            else (limits.informed if name == "informed" else limits.agnostic.single)[:, y]
        )
        return column[self.people.cases if after else self.people.cells]

    def _mean(self, theta: Floats, y: int, terms: Callable[[Read], Floats], side: int, chosen: bool = True) -> Sloped:
        """A confidence limit for the mean of terms that depend on each person's own limits of one alternative."""
        known: dict[tuple[str, bool], Floats] = {}

        def read(name: str, after: bool) -> Floats:
            if (name, after) not in known:
                known[name, after] = self._column(theta, y, name, after)
            return known[name, after]

        values = terms(read)

        def gradient() -> Floats:
            weights, total = self.people.bound_slopes(values, side, chosen), np.zeros(len(theta))
            for after in sorted({after for _, after in known}):
                limits, slopes = self._limits(theta, after), {}
                for name in ("informed", "cap", "floor"):
                    # A term reads only its own person's limits, so one step in all of them gives every slope.
                    moved = values
                    if (name, after) in known:
                        moved = terms(lambda *key: read(*key) + STEP * (key == (name, after)))  # noqa: B023
                    rows = self.people.cases if after else self.people.cells
                    slopes[name] = np.bincount(rows, weights * (moved - values) / STEP, len(limits.covariates))
                total += limits.gradient_for(y, **slopes)
            return total

        return self.people.bound(values, side, chosen), gradient
