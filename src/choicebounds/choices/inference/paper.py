"""Gualdani and Sinha's test: the statistic (15), and its critical values from the bootstrap (16).

With n_x people in cell x and d_x the distance from their choice frequencies to Q, which is (D.6) over P(x),

    TS = Σ_x (n_x · d_x)² / (n · |X|).

Distances leave out the last alternative.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.base import PredictionSets, many_distances

# A bootstrap statistic this close to the statistic ties with it, and a tie does not reject.
TIE = 1e-9
# A cell is thin with fewer people than this for each alternative.
THIN = 2


def measured_alternatives(cells: Cells) -> Bools:
    count = cells.counts.shape[1]
    return np.asarray(np.arange(count) < count - 1)


def cell_distances(prediction_sets: PredictionSets, cells: Cells, theta: Floats, chosen: Iterable[int]) -> Floats:
    """d_x for the chosen cells."""
    measured, frequencies = measured_alternatives(cells), cells.frequencies
    pairs = ((prediction_sets(theta, cells.covariates[x]), frequencies[x : x + 1]) for x in chosen)
    return many_distances(pairs, measured)


def sum_of_squares(cells: Cells, terms: Floats) -> Floats:
    """Σ_x term² / (n · |X|) over the last axis."""
    # A running sum adds in one fixed order, whatever the array's shape.
    return np.asarray(np.cumsum(terms**2, axis=-1)[..., -1] / (cells.people * len(cells)))


def statistic(cells: Cells, distances: Floats) -> Floats:
    """(15), from distances indexed [..., cell]."""
    return sum_of_squares(cells, cells.sizes * distances)


def reaches(draws: Floats, statistics: Floats) -> Bools:
    """Whether bootstrap statistics are at least as large as the statistic."""
    return draws >= statistics * (1 - TIE)


def decide(thetas: Floats, statistics: Floats, draws: Floats, exact: Bools, levels: Sequence[float]) -> Verdicts:
    """Reject where the statistic exceeds the level's quantile of the draws [point, replicate].

    A draw that is not exact is a bound on the same side of the statistic, so it leaves the verdict unchanged.
    """
    quantiles = np.quantile(draws, levels, axis=1, method="inverted_cdf").T
    return Verdicts(
        thetas,
        statistics,
        reaches(draws, statistics[:, None]).mean(axis=1),
        np.where(exact.all(axis=1, keepdims=True), quantiles, np.nan),
        reaches(quantiles, statistics[:, None]),
    )


def thin_cell_warning(cells: Cells) -> str | None:
    """Warn when most people are in cells so small that the bootstrap is centred on the statistic itself."""
    limit = THIN * cells.counts.shape[1]
    share = cells.heads[cells.heads < limit].sum() / cells.people
    if share <= 0.5:
        return None
    return (
        f"Cells are too thin for the 'paper' test to have power: {share:.0%} of people are in cells of fewer than "
        f"{limit}, and {(cells.heads == 1).sum():,} of {len(cells):,} cells hold one person. Its critical value then "
        "follows its statistic at any θ, so its wide regions say little and its 0.5 region is mostly noise. "
        "Read 'andrews_shi' or 'likelihood_ratio' instead."
    )
