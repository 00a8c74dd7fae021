"""A program over recommendations, reduced and scaled, and the products with its rows."""

from typing import NamedTuple

import numpy as np

from choicebounds.arrays import Floats, Ints
from choicebounds.compiled import allocating_kernel, kernel, vector_kernel
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.tolerances import TIE


class Rows(NamedTuple):
    """Each type keeps her possible actions, and the obedience rows that can fail.

    After those, each action has a row of ones, which sums its x into a probability.
    """

    sizes: Ints  # [e] actions
    counts: Ints  # [e] obedience rows
    groups: Ints  # [e, a]
    owners: Ints  # [e, row] the row's action
    gain: Floats  # [e, row, v] at most 1 in each row
    values: Floats  # [e, a, v]
    mass: Floats  # [e, v]


@vector_kernel
def _fill_gain(better: Floats, worse: Floats, gain: Floats) -> tuple[float, float]:
    """Return the greatest gain and the greatest loss."""
    most, least = -1e300, 1e300
    for v in range(len(gain)):
        difference = better[v] - worse[v]
        gain[v] = difference if abs(difference) > TIE * max(abs(better[v]), abs(worse[v])) else 0.0
        most, least = max(most, gain[v]), min(least, gain[v])
    scale = 1 / max(most, -least, 1e-300)
    for v in range(len(gain)):
        gain[v] *= scale
    return most, -least


@allocating_kernel
def build_rows(program: Recommendations) -> Rows:
    types, actions, width = program.values.shape
    height = len(program.rows) + actions
    rows = Rows(
        np.zeros(types, np.int64),
        np.zeros(types, np.int64),
        np.empty((types, actions), np.int64),
        np.empty((types, height), np.int64),
        np.empty((types, height, width)),
        np.empty((types, actions, width)),
        program.mass,
    )
    for e in range(types):
        size = count = row = 0
        for a in range(actions):
            first, possible = count, True
            while row < len(program.rows) and program.rows[row, 0] == a:
                better, worse = program.payoffs[e, program.rows[row, 1]], program.payoffs[e, program.rows[row, 2]]
                gain, loss = _fill_gain(better, worse, rows.gain[e, count])
                rows.owners[e, count] = size
                possible, count, row = possible and gain >= 0, count + int(loss > 0), row + 1
            if not possible:
                count = first
                continue
            rows.groups[e, size] = program.groups[a]
            for v in range(width):
                rows.values[e, size, v] = program.values[e, a, v]
            size += 1
        for a in range(size):
            rows.owners[e, count + a] = a
            for v in range(width):
                rows.gain[e, count + a, v] = 1.0
        rows.sizes[e], rows.counts[e] = size, count
    return rows


@vector_kernel
def row_sums(rows: Rows, e: int, joint: Floats, sums: Floats) -> None:
    """Fill sums[row] = gain[row]·x[owner]."""
    for row in range(rows.counts[e] + rows.sizes[e]):
        gain, x, total = rows.gain[e, row], joint[rows.owners[e, row]], 0.0
        for v in range(len(gain)):
            total += gain[v] * x[v]
        sums[row] = total


@vector_kernel
def combine_rows(rows: Rows, e: int, weight: float, multipliers: Floats, scores: Floats) -> None:
    """Fill scores[a] = weight·values[a] + Σ multipliers[row]·gain[row], over the action's rows."""
    count, width = rows.counts[e], scores.shape[1]
    for a in range(rows.sizes[e]):
        price = multipliers[count + a]
        for v in range(width):
            scores[a, v] = weight * rows.values[e, a, v] + price
    for row in range(count):
        gain, score, multiplier = rows.gain[e, row], scores[rows.owners[e, row]], multipliers[row]
        for v in range(width):
            score[v] += multiplier * gain[v]


@vector_kernel
def _subtract_gram(left: Floats, height: int, matrix: Floats) -> None:
    """Fill the lower triangle of −left·leftᵀ, in blocks that stay in registers."""
    for i in range(0, height, 3):
        i1, i2 = min(i + 1, height - 1), min(i + 2, height - 1)
        for j in range(0, i + 1, 3):
            j1, j2 = min(j + 1, height - 1), min(j + 2, height - 1)
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = 0.0
            for v in range(left.shape[1]):
                a0, a1, a2 = left[i, v], left[i1, v], left[i2, v]
                b0, b1, b2 = left[j, v], left[j1, v], left[j2, v]
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            matrix[i, j], matrix[i, j1], matrix[i, j2] = -s00, -s01, -s02
            matrix[i1, j], matrix[i1, j1], matrix[i1, j2] = -s10, -s11, -s12
            matrix[i2, j], matrix[i2, j1], matrix[i2, j2] = -s20, -s21, -s22


@vector_kernel
def _weighted_product(weights: Floats, first: Floats, second: Floats) -> float:
    total = 0.0
    for v in range(len(weights)):
        total += weights[v] * first[v] * second[v]
    return total


@vector_kernel
def _weigh(rows: Rows, e: int, ratios: Floats, inverse_total: Floats, own: Floats, weighted: Floats) -> None:
    size, width = rows.sizes[e], len(inverse_total)
    # ΣD − D is summed from both ends, for the subtraction would lose it where one action has all the weight.
    for v in range(width):
        inverse_total[v] = weighted[0, v] = 0.0
    for a in range(size):
        for v in range(width):
            own[a, v] = inverse_total[v]
            inverse_total[v] += ratios[a, v]
    for v in range(width):
        inverse_total[v] = 1 / inverse_total[v]
    for a in range(size - 1, -1, -1):
        for v in range(width):
            own[a, v] = (own[a, v] + weighted[0, v]) * ratios[a, v] * inverse_total[v]
            weighted[0, v] += ratios[a, v]
    root = weighted[-1]
    for v in range(width):
        root[v] = np.sqrt(inverse_total[v])
    for row in range(rows.counts[e] + size):
        gain, ratio = rows.gain[e, row], ratios[rows.owners[e, row]]
        for v in range(width):
            weighted[row, v] = gain[v] * ratio[v] * root[v]


@kernel
def assemble(
    rows: Rows, e: int, ratios: Floats, inverse_total: Floats, own: Floats, weighted: Floats, matrix: Floats
) -> None:
    """One type's Newton matrix, with D = `ratios` and each state's consistency row removed in closed form.

    Rows of two actions meet with weight −D_a·D_b/ΣD, and rows of one with D_a·(ΣD − D_a)/ΣD.
    """
    height = rows.counts[e] + rows.sizes[e]
    _weigh(rows, e, ratios, inverse_total, own, weighted)
    _subtract_gram(weighted, height, matrix)
    for i in range(height):
        for j in range(i + 1):
            if rows.owners[e, i] == rows.owners[e, j]:
                matrix[i, j] = _weighted_product(own[rows.owners[e, i]], rows.gain[e, i], rows.gain[e, j])
