"""The rank-order check of Claim S3.1 in the supplement to Barseghyan, Coughlin, Molinari and Teitelbaum (2021).

Suppose that, at every level of risk aversion, plan a or plan b is better than plan c. With full or uniform random
choice sets a better plan is chosen at least as often as a worse one, so Pr(c | x) ≤ Pr(a | x) + Pr(b | x), whatever
the distribution of risk aversion. We test that in each cube, among the people for whom the premise holds.
"""

import itertools

import numpy as np
import pandas as pd
from scipy.special import ndtr

from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.instruments import quantile_cubes
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel

# A cube needs this many independent people who chose one of the three plans, for its t to be near normal.
FEWEST_CHOOSERS = 30
COLUMNS = ["plan", "rivals", "people", "share", "rival_share", "largest_t", "p_value"]


def rank_order_check(model: DeductibleModel, cells: Cells) -> pd.DataFrame:
    """For each plan, the pair of rivals with the strongest evidence. The p-value is Bonferroni's, over all tests."""
    units, names, rankings = cells.units, model.alternatives, model.rankings(cells.covariates)
    cell, chosen = np.divmod(units.entries, len(names))
    owners, cubes = np.repeat(np.arange(len(units.copies)), np.diff(units.starts)), quantile_cubes(cells, model)[1]
    # Each person counts in the whole sample, which is cube 0, and in her own.
    parts, part_of = np.unique(np.append(owners, (1 + cubes[cell]) * len(units.copies) + owners), return_inverse=True)
    cube, copies, rows, tests = parts // len(units.copies), units.copies[parts % len(units.copies)], [], 0
    for plan, rivals in itertools.product(range(len(names)), itertools.combinations(range(len(names)), 2)):
        if plan in rivals or not (holds := rankings.never_best_of(plan, rivals)).any():
            continue
        terms = units.weights * holds[cell] * (1.0 * (chosen == plan) - np.isin(chosen, rivals))
        totals = np.bincount(part_of, np.tile(terms, 2))
        sums, squares, choosers = (np.bincount(cube, copies * each) for each in (totals, totals**2, totals != 0))
        if not (used := choosers >= FEWEST_CHOOSERS).any():
            continue
        # The variance is taken where the inequality binds, so that it cannot vanish.
        largest, counts = (sums[used] / np.sqrt(squares[used])).max(), cells.counts[holds].sum(axis=0)
        shares = counts[plan] / counts.sum(), counts[list(rivals)].sum() / counts.sum()
        rows.append((names[plan], " or ".join(names[k] for k in rivals), cells.heads[holds].sum(), *shares, largest))
        tests += int(used.sum())
    table = pd.DataFrame([(*row, min(1.0, tests * ndtr(-row[-1]))) for row in rows], columns=COLUMNS)
    return table.sort_values("largest_t", ascending=False, kind="stable").drop_duplicates("plan")
