"""The calibrated projection of Kaido, Molinari and Stoye (2019), on the moments of `andrews_shi`.

The interval for f(θ) spans the θ at which every studentised moment t_j is at most c(θ). That is the least c ≥ 0 at
which, in a share `level` of the replicates, some λ has

    G*_j + D_j·λ ≤ c  for each j with t_j ≥ −τ_n,        ∇f·λ = 0,        |λ_k| ≤ ρ,        θ + λ in the box,

where G* is a replicate's studentised deviation, and D = ∇t. So it covers f(θ), and not all of θ. The hard
threshold and ρ are those of section S2 of the supplement to Barseghyan, Coughlin, Molinari and Teitelbaum (2021).

They studentise G* by the sample's σ, and we by the replicate's. In large samples that is the same. But a rare choice
makes t skewed, which only the replicate's σ follows: with the sample's, a true θ can be rejected twice too often.

ρ depends on the units of θ. We measure each parameter in steps that move its steepest selected t by 1.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np
from scipy.special import ndtri

from choicebounds.basics.arrays import Floats
from choicebounds.choices.box import Box
from choicebounds.choices.inference.andrews_shi import AndrewsShi
from choicebounds.choices.inference.instruments import contrasts_of
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.inference.minimax import least_maxima
from choicebounds.choices.inference.moments import Moments
from choicebounds.choices.inference.selection import selection_constants
from choicebounds.choices.models.abilities import SmoothLimits

# The chance that ρ binds in a regular problem, and the supplement's further factor.
DISTORTION, CAUTION = 0.01, 0.8
# The statistic where no moment is in use.
SLACK = -10.0


def radius(moments: int, parameters: int) -> float:
    """ρ, from 1 − (1 − 2Φ(−ρ))^(d·C(J, d)) = η."""
    bases = parameters * math.comb(max(moments, parameters), parameters)
    return float(-CAUTION * ndtri(-math.expm1(math.log1p(-DISTORTION) / bases) / 2))


def _sample_ratios(test: AndrewsShi, moments: Moments) -> Floats:
    sums, deviations = moments.sums(test.copies[:1])
    return np.asarray(sums[0] / deviations[0])


class Calibration:
    """At one informed share."""

    def __init__(self, test: AndrewsShi, box: Box, share: float) -> None:
        self.test, self.box, self.share = test, box, share

    def _limits(self, theta: Floats) -> Limits:
        return Limits(self.test.model.predictions(theta, self.test.cells.covariates), self.share)

    def moments(self, theta: Floats) -> Moments:
        return self.test.moments(self._limits(theta))

    def statistic(self, theta: Floats) -> float:
        """The largest t."""
        return float(_sample_ratios(self.test, self.moments(theta)).max(initial=SLACK))

    def steps(self, theta: Floats) -> Floats:
        """For derivatives, towards the middle of the box."""
        step = cast(SmoothLimits, self.test.model).limit_step
        return np.where(self.box.to_unit(theta) > 0.5, -step, step) * self.box.width

    def _moved(self, moments: Moments, theta: Floats) -> Floats:
        contrasts = moments.contrasts._replace(limits=contrasts_of(self._limits(theta)).limits)
        return _sample_ratios(self.test, replace(moments, contrasts=contrasts))

    def held_at(self, theta: Floats) -> Callable[[Floats], Floats]:
        """Each t at any θ, with each person's sets and groups held as they are at this one."""
        return functools.partial(self._moved, self.moments(theta))

    def _slopes(self, theta: Floats, moments: Moments, ratios: Floats) -> Floats:
        """D [moment, parameter]."""
        steps = self.steps(theta)
        return np.asarray(
            (np.array([self._moved(moments, theta + step) for step in np.diag(steps)]) - ratios).T / steps
        )

    def critical_value(self, theta: Floats, gradient: Floats, level: float) -> float:
        """c(θ), for the function that has this gradient at θ."""
        sums, deviations = (moments := self.moments(theta)).sums(self.test.copies)
        ratios = sums[0] / deviations[0]
        if not (selected := ratios >= -selection_constants(self.test.units.size)[0]).any():
            return 0.0
        draws = (sums[1:, selected] - sums[0, selected]) / deviations[1:, selected]
        slopes = self._slopes(theta, moments, ratios)[selected]
        units = 1 / np.maximum(np.abs(slopes).max(axis=0), 1 / self.box.width)
        reach, level_set = radius(len(ratios), len(theta)), gradient * units
        if np.isfinite(level_set).all() and level_set.any():
            lower, upper = (np.clip((end - theta) / units, -reach, reach) for end in (self.box.lower, self.box.upper))
            values = least_maxima(draws, slopes * units, level_set, lower, upper)
        else:
            # A function with no slope has no level set to move along, so the whole of θ is covered.
            values = draws.max(axis=1)
        return max(0.0, float(np.sort(values)[math.ceil(round(level * len(values), 9)) - 1]))
