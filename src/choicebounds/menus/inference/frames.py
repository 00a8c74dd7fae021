"""Test random utility with one distribution of preferences for several frames (Aguiar, Boccardi, Kashaev and Kim).

People who notice everything then choose alike in every frame f. The statistic is the least of

    Σ_f Σ_A N_fA‖ρ̂_fA − η_A‖² = Σ_f Σ_A N_fA‖ρ̂_fA − ρ̄_A‖² + Σ_A N_A‖ρ̄_A − η_A‖²

over the η that random utility allows, where ρ̄ pools the frames. The second sum is J of the pooled choices, and has its
tightened bootstrap. The first has equalities alone, and needs no tightening. Frames are resampled independently.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.inference.draws import deviations
from choicebounds.menus.inference.outcomes import Outcome
from choicebounds.menus.inference.tightening import statistic, tightened_draws, verdicts
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices


class AcrossFrames(NamedTuple):
    outcome: Outcome
    between: float  # the part of the statistic that comes from differences between the frames


def _pooled(frames: Sequence[MenuChoices]) -> tuple[MenuChoices, list[Ints]]:
    """With the places of each frame's entries. A frame may lack a menu."""
    counts: dict[int, Floats] = {}
    for frame in frames:
        for menu, part in frame.slices.items():
            counts[menu] = counts.get(menu, 0) + frame.counts[part]
    pooled = MenuChoices.of(frames[0].size, counts)
    return pooled, [np.flatnonzero(np.isin(pooled.menus, frame.menus)) for frame in frames]


def across_frames(
    frames: Sequence[MenuChoices], orders: Ints, seed: int, replicates: int, levels: Sequence[float]
) -> AcrossFrames:
    (pooled, places), size = _pooled(frames), len(frames)
    # Row 0 has the shares, and the others the replicates' errors.
    values, totals = np.zeros((size, 1 + replicates, len(pooled.menus))), np.zeros((size, 1, len(pooled.menus)))
    for place, (frame, own) in enumerate(zip(frames, places, strict=True)):
        errors = deviations(frame, seed, range(place, size * replicates, size))
        values[place][:, own], totals[place][:, own] = np.vstack([frame.shares, errors]), frame.totals
    means = (totals * values).sum(axis=0) / pooled.totals
    between, hull = (totals * (values - means) ** 2).sum(axis=(0, 2)), Hull(pooled, orders, attentive=True)
    observed, draws = float(between[0]) + statistic(hull), between[1:] + list(tightened_draws(hull, means[1:]))
    return AcrossFrames(Outcome(observed, *verdicts(observed, draws, levels)), float(between[0]))
