"""The tightened bootstrap of Kitamura and Stoye (2018) and Deb, Kitamura, Quah and Stoye, for ρ in a polytope C.

The statistic is J = Σ_A N_A‖ρ̂_A − η_A‖², at the nearest η in C. The bootstrap shrinks C towards a point inside it by
τ = √(log N / N), with N the fewest choices from a menu, so that every inequality that nearly binds does bind. It takes
the nearest point η_τ of that set, and then the distance from η_τ + ρ* − ρ̂ to it. The papers shrink by keeping a weight
on every vertex, which is the same with the mean vertex as that point.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.progress import tracked
from choicebounds.menus.inference.draws import FEWEST_CHOICES, effective_totals
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices


def tightening(data: MenuChoices) -> float:
    fewest = max(effective_totals(data).min(), FEWEST_CHOICES)
    return math.sqrt(math.log(fewest) / fewest)


def statistic(hull: Hull) -> float:
    return hull.data.total * hull.project(hull.data.shares).distance ** 2


def tightened_draws(hull: Hull, deviations: Floats) -> Iterator[float]:
    """J* for each row of ρ* − ρ̂. Stretching the space by 1/(1 − τ) about the centre turns the shrunken set into C."""
    data, kept = hull.data, 1 - tightening(hull.data)
    fitted = hull.project(hull.centre + (data.shares - hull.centre) / kept)
    for target in tracked(list(fitted.point + deviations / kept), "replicates"):
        yield data.total * (kept * hull.project(target, fitted.columns).distance) ** 2


def critical_rank(level: float, replicates: int) -> int:
    """The sample counts as a replicate, so that few replicates cannot reject too often."""
    return math.ceil(level * (replicates + 1) - 1e-9)


def verdicts(observed: float, draws: Floats, levels: Sequence[float]) -> tuple[Floats, float]:
    """The critical values and the p-value."""
    critical = np.append(np.sort(draws), np.inf)[[critical_rank(level, len(draws)) - 1 for level in levels]]
    return critical, (1 + int((draws >= observed).sum())) / (1 + len(draws))
