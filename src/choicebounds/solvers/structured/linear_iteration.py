"""Mehrotra's method for a program over recommendations.

The dual has a multiplier λ ≥ 0 for each obedience row, a price b for each matched share and a value ν for each
state, with slacks z = ν − values − b − Σ λ·gain ≥ 0. It stays feasible throughout, so that it always bounds the
answer from above.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.arrays import Floats
from choicebounds.compiled import allocating_kernel, entry_kernel, kernel, vector_kernel
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.structured.linear_rows import Rows, assemble, build_rows, combine_rows, row_sums
from choicebounds.solvers.structured.normal_equations import eliminate, substitute_backward, substitute_forward
from choicebounds.solvers.tolerances import OBEDIENCE, TARGET_GAP

MOST_ITERATIONS = 100


class Iterate(NamedTuple):
    """A primal-dual point or a step. Each pair of complementary arrays lies in one vector, unused places last."""

    primal: Floats  # x[e, a, v], then the rows' slacks
    dual: Floats  # z, then λ
    joint: Floats  # [e, a, v] a view of x
    regret: Floats  # [e, a, v] a view of z
    slack: Floats  # [e, row] a view
    multipliers: Floats  # [e, row] a view
    prices: Floats  # [g]


class Work(NamedTuple):
    ratios: Floats  # [e, a, v] D = x / z
    inverse_total: Floats  # [e, v] 1 / ΣD
    shortfall: Floats  # [e, v]
    matrices: Floats  # [e, row, row]
    vectors: Floats  # [e, row]
    link: Floats  # [g, g]
    scores: Floats  # [a, v]
    weighted: Floats  # [row + 1, v]


@allocating_kernel
def _new_iterate(rows: Rows, groups: int) -> Iterate:
    cut, shape, lines = rows.values.size, rows.values.shape, rows.owners.shape
    primal, dual = np.zeros(cut + rows.owners.size), np.zeros(cut + rows.owners.size)
    joint, regret = primal[:cut].reshape(shape), dual[:cut].reshape(shape)
    return Iterate(
        primal, dual, joint, regret, primal[cut:].reshape(lines), dual[cut:].reshape(lines), np.zeros(groups)
    )


@kernel
def _fill_scores(rows: Rows, e: int, weight: float, point: Iterate, work: Work) -> None:
    count, vector = rows.counts[e], work.vectors[e]
    for row in range(count):
        vector[row] = point.multipliers[e, row]
    for a in range(rows.sizes[e]):
        vector[count + a] = point.prices[rows.groups[e, a]] if rows.groups[e, a] >= 0 else 0.0
    combine_rows(rows, e, weight, vector, work.scores)


@kernel
def _start(rows: Rows, point: Iterate, work: Work) -> float:
    """Start near the central path. Return the number of complementary pairs."""
    width, degree = rows.mass.shape[1], 0.0
    for e in range(len(rows.sizes)):
        degree += rows.sizes[e] * width + rows.counts[e]
    for e in range(len(rows.sizes)):
        size, total = rows.sizes[e], 0.0
        for v in range(width):
            total += rows.mass[e, v]
        for row in range(rows.counts[e]):
            point.slack[e, row] = max(0.1 * total / size, 0.1 / degree)
            point.multipliers[e, row] = 1 / degree / point.slack[e, row]
        _fill_scores(rows, e, 1.0, point, work)
        for v in range(width):
            best, total = work.scores[0, v], 0.0
            for a in range(size):
                best = max(best, work.scores[a, v])
            for a in range(size):
                point.regret[e, a, v] = best - work.scores[a, v] + size / degree / rows.mass[e, v]
                total += 1 / point.regret[e, a, v]
            for a in range(size):
                point.joint[e, a, v] = rows.mass[e, v] / (total * point.regret[e, a, v])
    return degree


@vector_kernel
def _divide(top: Floats, bottom: Floats, size: int, out: Floats) -> None:
    for a in range(size):
        for v in range(out.shape[1]):
            out[a, v] = top[a, v] / bottom[a, v]


@kernel
def _factorise(rows: Rows, point: Iterate, work: Work) -> None:
    link = work.link
    for g in range(len(link)):
        for h in range(len(link)):
            link[g, h] = 0.0
    for e in range(len(rows.sizes)):
        size, count, matrix = rows.sizes[e], rows.counts[e], work.matrices[e]
        _divide(point.joint[e], point.regret[e], size, work.ratios[e])
        assemble(rows, e, work.ratios[e], work.inverse_total[e], work.scores, work.weighted, matrix)
        for row in range(count):
            matrix[row, row] += point.slack[e, row] / point.multipliers[e, row]
        eliminate(matrix, count, count + size)
        for a in range(size):
            for b in range(size):
                if min(rows.groups[e, a], rows.groups[e, b]) >= 0:
                    link[rows.groups[e, a], rows.groups[e, b]] += matrix[count + max(a, b), count + min(a, b)]
    eliminate(link, len(link), len(link))


@vector_kernel
def _land(rows: Rows, e: int, point: Iterate, step: Iterate, work: Work, centre: float, second: float) -> None:
    """Put in `step` where x would land if the dual stood still. `second` is 1 in the corrector, and 0 before."""
    size, width = rows.sizes[e], rows.mass.shape[1]
    landing, shortfall, regret, regret_step = step.joint[e], work.shortfall[e], point.regret[e], step.regret[e]
    for v in range(width):
        shortfall[v] = rows.mass[e, v]
    for a in range(size):
        for v in range(width):
            landing[a, v] = (centre - second * landing[a, v] * regret_step[a, v]) / regret[a, v]
            shortfall[v] -= landing[a, v]
    for v in range(width):
        shortfall[v] *= work.inverse_total[e, v]
    for a in range(size):
        for v in range(width):
            landing[a, v] += work.ratios[e, a, v] * shortfall[v]


@vector_kernel
def _recover(rows: Rows, e: int, point: Iterate, step: Iterate, work: Work) -> None:
    """Finish the step in x and z, given the step in each action's score."""
    size, width, scores, ratios = rows.sizes[e], rows.mass.shape[1], work.scores, work.ratios[e]
    mean, rest, joint_step, regret_step = work.weighted[0], work.weighted[-1], step.joint[e], step.regret[e]
    for v in range(width):
        mean[v] = 0.0
    # A second pass removes the rounding error of the first, which a large D would magnify.
    for _ in range(2):
        for v in range(width):
            rest[v] = 0.0
        for a in range(size):
            for v in range(width):
                scores[a, v] -= mean[v]
                rest[v] += ratios[a, v] * scores[a, v]
        for v in range(width):
            mean[v] = rest[v] * work.inverse_total[e, v]
    for a in range(size):
        for v in range(width):
            joint_step[a, v] += ratios[a, v] * (scores[a, v] - mean[v]) - point.joint[e, a, v]
            regret_step[a, v] = mean[v] - scores[a, v] - work.shortfall[e, v]


@kernel
def _newton_step(rows: Rows, shares: Floats, point: Iterate, step: Iterate, work: Work, centre: float) -> None:
    """Fill `step` with the predictor if `centre` is 0. Otherwise correct the predictor that it holds."""
    second, prices = 1.0 if centre > 0 else 0.0, step.prices
    for g in range(len(shares)):
        prices[g] = shares[g]
    for e in range(len(rows.sizes)):
        size, count, vector = rows.sizes[e], rows.counts[e], work.vectors[e]
        _land(rows, e, point, step, work, centre, second)
        row_sums(rows, e, step.joint[e], vector)
        for row in range(count + size):
            vector[row] = -vector[row]
        for row in range(count):
            product = centre - second * step.slack[e, row] * step.multipliers[e, row]
            step.slack[e, row] = product / point.multipliers[e, row]
            vector[row] += step.slack[e, row]
        substitute_forward(work.matrices[e], count, count + size, vector)
        for a in range(size):
            if rows.groups[e, a] >= 0:
                prices[rows.groups[e, a]] += vector[count + a]
    substitute_forward(work.link, len(shares), len(shares), prices)
    substitute_backward(work.link, len(shares), len(shares), prices)
    for e in range(len(rows.sizes)):
        size, count, vector = rows.sizes[e], rows.counts[e], work.vectors[e]
        for a in range(size):
            vector[count + a] = prices[rows.groups[e, a]] if rows.groups[e, a] >= 0 else 0.0
        substitute_backward(work.matrices[e], count, count + size, vector)
        for row in range(count):
            step.multipliers[e, row] = vector[row]
            step.slack[e, row] -= point.slack[e, row] * (1 + vector[row] / point.multipliers[e, row])
        combine_rows(rows, e, 0.0, vector, work.scores)
        _recover(rows, e, point, step, work)


@vector_kernel
def _step_length(values: Floats, steps: Floats, fraction: float) -> float:
    worst = fraction
    for i in range(len(values)):
        worst = max(worst, -steps[i] / (values[i] + 1e-300))
    return fraction / worst


@vector_kernel
def _gap_after(point: Iterate, step: Iterate, primal: float, dual: float) -> float:
    total = 0.0
    for i in range(len(point.primal)):
        total += (point.primal[i] + primal * step.primal[i]) * (point.dual[i] + dual * step.dual[i])
    return total


@vector_kernel
def _move(values: Floats, steps: Floats, length: float) -> None:
    for i in range(len(values)):
        values[i] += length * steps[i]


@kernel
def _bounds(rows: Rows, shares: Floats, point: Iterate, work: Work, missing: Floats) -> tuple[float, float, float]:
    """The value of x, the bound from weak duality, and the most by which x fails a row."""
    attained = ceiling = failure = 0.0
    for g in range(len(shares)):
        missing[g] = shares[g]
        ceiling -= point.prices[g] * shares[g]
    for e in range(len(rows.sizes)):
        size, count, vector = rows.sizes[e], rows.counts[e], work.vectors[e]
        _fill_scores(rows, e, 1.0, point, work)
        for v in range(rows.mass.shape[1]):
            best, excess = work.scores[0, v], -rows.mass[e, v]
            for a in range(size):
                best, excess = max(best, work.scores[a, v]), excess + point.joint[e, a, v]
                attained += rows.values[e, a, v] * point.joint[e, a, v]
            ceiling, failure = ceiling + rows.mass[e, v] * best, max(failure, abs(excess))
        row_sums(rows, e, point.joint[e], vector)
        for row in range(count):
            failure = max(failure, -vector[row])
        for a in range(size):
            if rows.groups[e, a] >= 0:
                missing[rows.groups[e, a]] -= vector[count + a]
    for g in range(len(shares)):
        failure = max(failure, abs(missing[g]))
    return attained, ceiling, failure


@entry_kernel
def maximise(program: Recommendations, fraction: float) -> tuple[float, float]:
    """An upper bound on the optimum, and its least distance from the value of any x that met every row.

    Each step goes `fraction` of the way to the boundary.
    """
    rows, groups = build_rows(program), len(program.shares)
    types, height, width = rows.gain.shape
    point, step = _new_iterate(rows, groups), _new_iterate(rows, groups)
    work = Work(
        np.empty(rows.values.shape),
        np.empty((types, width)),
        np.empty((types, width)),
        np.empty((types, height, height)),
        np.empty((types, height)),
        np.empty((groups, groups)),
        np.empty(rows.values.shape[1:]),
        np.empty((height + 1, width)),
    )
    degree, upper, error = _start(rows, point, work), np.inf, np.inf
    for _ in range(MOST_ITERATIONS):
        gap = _gap_after(point, step, 0.0, 0.0)
        if gap < 1e-5:
            attained, ceiling, failure = _bounds(rows, program.shares, point, work, step.prices)
            upper = min(upper, ceiling)
            if failure <= OBEDIENCE:
                error = min(error, abs(upper - attained))
        if error <= TARGET_GAP or not 1e-14 < gap < np.inf:
            break
        _factorise(rows, point, work)
        centre = primal = dual = 0.0
        for corrects in (False, True):
            if corrects:
                centre = max(min(1.0, _gap_after(point, step, primal, dual) / gap) ** 3, 1e-9) * gap / degree
            _newton_step(rows, program.shares, point, step, work, centre)
            primal = _step_length(point.primal, step.primal, fraction if corrects else 1.0)
            dual = _step_length(point.dual, step.dual, fraction if corrects else 1.0)
        _move(point.primal, step.primal, primal)
        _move(point.dual, step.dual, dual)
        _move(point.prices, step.prices, dual)
    return upper, error
