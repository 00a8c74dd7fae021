"""Sampling error in choices by menu."""

from collections.abc import Sequence

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.randomness import keyed_generator
from choicebounds.menus.model.menus import MenuChoices

# A menu with fewer independent choices says too little of its own variance.
FEWEST_CHOICES = 10


def _influence(data: MenuChoices) -> Floats:
    """[cluster, entry] what each cluster adds to the error of a share."""
    clusters = len(data.by_cluster)
    excess = data.by_cluster - data.menu_totals(data.by_cluster) * data.shares
    return np.asarray(excess / data.totals * np.sqrt(clusters / (clusters - 1)))


def independent_units(data: MenuChoices) -> Floats:
    """[entry] the choices from its menu, or else the clusters that met it."""
    return (data.menu_totals(data.by_cluster) > 0).sum(axis=0) * 1.0 if len(data.by_cluster) else data.totals


def deviations(data: MenuChoices, seed: int, replicates: Sequence[int]) -> Floats:
    """[replicate, entry] ρ* − ρ̂, from resampling each menu's choices, or else whole clusters.

    A thin menu is drawn from equal shares, which have the greatest total variance.
    """
    units, clusters = independent_units(data), len(data.by_cluster)
    thin = units < FEWEST_CHOICES
    shares = np.where(thin, 1 / data.menu_totals(np.ones(len(thin))), data.shares)
    influence, found = _influence(data) if clusters else None, np.empty((len(replicates), len(thin)))
    for row, replicate in enumerate(replicates):
        generator = keyed_generator(seed, "menus", replicate)
        counts = [generator.multinomial(int(units[part.start]), shares[part]) for part in data.slices.values()]
        found[row] = np.concatenate(counts) / units - shares
        if influence is not None:
            found[row, ~thin] = (generator.multinomial(clusters, np.full(clusters, 1 / clusters)) @ influence)[~thin]
    return found


def effective_totals(data: MenuChoices) -> Floats:
    """[entry] the independent choices that would estimate its share as well as the clusters do, and never more."""
    if not len(data.by_cluster):
        return data.totals
    independent, clustered = data.shares * (1 - data.shares) / data.totals, (_influence(data) ** 2).sum(axis=0)
    # A share of 0 or 1 shows no variance, and few clusters show little. Each cluster then counts once.
    units = independent_units(data)
    known = (independent > 0) & (units >= FEWEST_CHOICES)
    return np.where(known, data.totals * independent / np.maximum(clustered, independent + 1e-300), units)


def simultaneous_intervals(data: MenuChoices, level: float) -> tuple[Floats, Floats]:
    """Clopper–Pearson intervals that hold all the shares at once, by Bonferroni. Two shares of a pair count once."""
    sizes, totals = data.menu_totals(np.ones(len(data.menus))), effective_totals(data)
    tail, counts = (1 - level) / 2 / max(1.0, np.clip((sizes - 1) / 2, 0, 1).sum()), data.shares * totals
    lower = np.where(counts > 0, scipy.special.betaincinv(counts, totals - counts + 1, tail), 0.0)
    return lower, np.where(data.shares < 1, scipy.special.betaincinv(counts + 1, totals - counts, 1 - tail), 1.0)
