"""A polytope that holds each cell's prediction set: floors and caps on alternatives, and caps on nested sets."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.inference.projection import squared_distances
from choicebounds.models.base import Model, Resolution, SetCaps


@dataclass(frozen=True)
class Limits:
    """At one θ and informed share α. Each limit is α times its informed value, plus 1 − α times its limit in Q."""

    model: Model
    covariates: Floats
    theta: Floats
    share: float

    @functools.cached_property
    def agnostic(self) -> SetCaps:
        return self.model.set_caps(self.theta, self.covariates)

    @functools.cached_property
    def informed(self) -> Floats:
        return self.model.choice_probabilities(self.theta, self.covariates, "complete", Resolution())

    @functools.cached_property
    def _informed_sets(self) -> Floats:
        return np.take_along_axis(self.informed, self.agnostic.order, 1).cumsum(axis=1)

    @functools.cached_property
    def floors(self) -> Floats:
        return self.share * self.informed if self.share else np.zeros(self.agnostic.single.shape)

    @functools.cached_property
    def caps(self) -> SetCaps:
        if not self.share:
            return self.agnostic
        single, order, nested = self.agnostic
        nested = self.share * self._informed_sets + (1 - self.share) * nested
        nested[:, [0, -1]] = 1.0
        return SetCaps(np.maximum(self.floors + (1 - self.share) * single, 1e-200), order, nested)

    def squared_distances(self, targets: Floats, owners: Ints, omit: int = -1) -> Floats:
        """From each row of `targets` to the polytope of the cell that owns it, leaving out any alternative `omit`."""
        every = np.ones(len(owners))
        return squared_distances(targets, owners, omit, self.floors, *self.caps, every, np.empty((3, 0, 0)))

    def distance_slopes(self, targets: Floats, owners: Ints, omit: int, weights: Floats) -> Floats:
        """Of their sum with these weights: in the floors, the caps and the nested caps."""
        slopes = np.zeros((3, *self.floors.shape))
        squared_distances(targets, owners, omit, self.floors, *self.caps, weights, slopes)
        return slopes

    def gradient(self, by_floor: Floats, by_cap: Floats, by_nested: Floats, in_share: bool) -> Floats | None:
        """From a function's slopes in the limits to its slopes in θ, and `in_share` in α last."""
        rest, by_informed = 1 - self.share, np.empty(by_cap.shape)
        np.put_along_axis(by_informed, self.agnostic.order, by_nested[:, ::-1].cumsum(axis=1)[:, ::-1], 1)
        by_informed += by_floor + by_cap
        weights = rest * by_cap, rest * by_nested, self.share * by_informed
        slopes = self.model.cap_gradient(self.theta, self.covariates, *weights)
        if slopes is None or not in_share:
            return slopes
        terms = by_informed * self.informed - by_cap * self.agnostic.single - by_nested * self.agnostic.nested
        return np.append(slopes, terms.sum())


# From θ and an informed share.
LimitsAt = Callable[[Floats, float], Limits]


def remembered_limits(model: Model, covariates: Floats) -> LimitsAt:
    """A test, its gradient and a counterfactual all ask at the same θ in turn."""
    remembered = functools.lru_cache(2)(lambda share, *theta: Limits(model, covariates, np.array(theta), share))
    return lambda theta, share: remembered(share, *theta)
