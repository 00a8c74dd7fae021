"""One predictor-corrector step of the primal-dual method (Mehrotra 1992).

The dual has a multiplier λ ≥ 0 for each obedience row, a value ν for each state, and a direction b. Its slacks
are z = ν − b_y − Σ_k λ·gain ≥ 0. For a support value b is given. For a distance ‖b‖ ≤ 1 is chosen, and the
primal minimises t subject to ‖r‖ ≤ t and r = target − choice probabilities.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.arrays import Floats, Ints
from choicebounds.compiled import allocating_kernel, kernel, vector_kernel
from choicebounds.solvers.structured.certificates import fill_scores
from choicebounds.solvers.structured.cone import cone_correction, inner, scale_cone
from choicebounds.solvers.structured.normal_equations import (
    assemble_by_moments,
    assemble_by_rows,
    eliminate,
    pair_of,
    row_of,
    substitute_backward,
    substitute_forward,
)
from choicebounds.solvers.structured.program import Program


class Point(NamedTuple):
    """A primal-dual iterate, or a step between two."""

    joint: Floats  # [e, y, v] x
    regret: Floats  # [e, y, v] z
    slack: Floats  # [e, y, k] of the obedience rows
    multipliers: Floats  # [e, y, k] λ
    direction: Floats  # [y] b
    residual: Floats  # (t, r) over the measured alternatives; (t) alone for a support value
    ball: Floats  # (1, −b) over the same


class System(NamedTuple):
    """The factored Newton system and its scratch space."""

    inverse_regret: Floats  # [e, y, v] 1 / z
    share: Floats  # [e, y, v] D / ΣD
    inverse_total: Floats  # [e, v] 1 / ΣD
    weights: Floats  # [e, pair, v]
    matrices: Floats  # [e, row, row]
    vectors: Floats  # [e, row]
    link: Floats  # [y, y] over the measured alternatives
    link_vector: Floats
    scaling: Floats  # of the cone
    value_step: Floats  # [e, v] Δν
    scores: Floats  # [y, v]
    moments: Floats  # [pair or y, term]
    table: Floats  # [y + 1, y + 1]
    scratch: Floats


@kernel
def row_weight(program: Program) -> float:
    """Weight of an obedience row in the barrier. At 1, the many x would push the few rows to their limits."""
    return max(1.0, 0.05 * program.mass.shape[1])


@kernel
def cone_weight(program: Program) -> float:
    """Weight of the cone in the barrier."""
    return max(1.0, 0.1 * program.mass.size)


@allocating_kernel
def new_point(program: Program, measured: int) -> Point:
    types, count, _, width = program.gain.shape
    return Point(
        np.zeros((types, count, width)),
        np.zeros((types, count, width)),
        np.zeros((types, count, count)),
        np.zeros((types, count, count)),
        np.zeros(count),
        np.zeros(measured + 1),
        np.zeros(measured + 1),
    )


@allocating_kernel
def new_system(program: Program, measured: int) -> System:
    types, count, _, width = program.gain.shape
    return System(
        np.empty((types, count, width)),
        np.empty((types, count, width)),
        np.empty((types, width)),
        np.empty((types, count * (count - 1) // 2, width)),
        np.empty((types, count * count, count * count)),
        np.empty((types, count * count)),
        np.empty((measured, measured)),
        np.empty(measured),
        np.empty((measured + 1, measured + 1)),
        np.empty((types, width)),
        np.empty((count, width)),
        np.empty((count * (count + 1) // 2, count * (count + 1) // 2)),
        np.empty((count + 1, count + 1)),
        np.empty(3 * (count + 1)),
    )


@vector_kernel
def _weigh_pairs(size: int, joint: Floats, regret: Floats, system: System, e: int) -> None:
    inverse, share, total = system.inverse_regret[e], system.share[e], system.inverse_total[e]
    ratio, weights, width = system.scores, system.weights[e], len(total)
    for v in range(width):
        total[v] = 0.0
    for y in range(size):
        for v in range(width):
            inverse[y, v] = 1 / regret[y, v]
            ratio[y, v] = joint[y, v] * inverse[y, v]
            total[v] += ratio[y, v]
    for v in range(width):
        total[v] = 1 / total[v]
    for y in range(size):
        for v in range(width):
            share[y, v] = ratio[y, v] * total[v]
        for j in range(y):
            pair = pair_of(y, j)
            for v in range(width):
                weights[pair, v] = share[y, v] * ratio[j, v]


@kernel
def factorise(program: Program, point: Point, system: System, places: Ints, careful: bool) -> None:
    """Factor each type's matrix, then the small one that links the types through the distance.

    `places[y]` is alternative y's position among the measured ones, or -1.
    """
    link, measured = system.link, len(system.link)
    if measured:
        scale_cone(point.residual, point.ball, system.scaling)
    for i in range(measured):
        for j in range(measured):
            link[i, j] = inner(system.scaling[i + 1], system.scaling[j + 1])
    for e in range(len(program.sizes)):
        size, matrix = program.sizes[e], system.matrices[e]
        _weigh_pairs(size, point.joint[e], point.regret[e], system, e)
        if careful:
            assemble_by_rows(program, e, system.weights[e], matrix)
        else:
            assemble_by_moments(program, e, system.weights[e], matrix, system.moments, system.table)
        for y in range(size):
            for k in range(size):
                if k != y:
                    row = row_of(y, k, size)
                    matrix[row, row] += point.slack[e, y, k] / point.multipliers[e, y, k]
        pivots = size * (size - 1)
        eliminate(matrix, pivots, size * size)
        for y in range(size):
            for j in range(y + 1):
                row, column = places[program.alternatives[e, y]], places[program.alternatives[e, j]]
                if row >= 0 and column >= 0:
                    link[row, column] += matrix[pivots + y, pivots + j]
    eliminate(link, measured, measured)


@vector_kernel
def _right_side(
    program: Program, point: Point, step: Point, system: System, e: int, centre: float, corrects: bool
) -> None:
    """Put in `step` where x and the slacks would land if the dual stood still, and form the right side."""
    size, width, gain = program.sizes[e], program.mass.shape[1], program.gain[e]
    landing, regret_step, shortfall = step.joint[e], step.regret[e], system.value_step[e]
    inverse, share, vector = system.inverse_regret[e], system.share[e], system.vectors[e]
    mass = program.mass[e]
    for v in range(width):
        shortfall[v] = mass[v]
    for y in range(size):
        if corrects:
            for v in range(width):
                landing[y, v] = (centre - landing[y, v] * regret_step[y, v]) * inverse[y, v]
                shortfall[v] -= landing[y, v]
        else:
            for v in range(width):
                landing[y, v] = 0.0
    for y in range(size):
        for v in range(width):
            landing[y, v] += share[y, v] * shortfall[v]
        for k in range(size):
            total = 0.0
            for v in range(width):
                total += gain[y, k, v] * landing[y, v]
            if k != y:
                product = centre * row_weight(program) - step.slack[e, y, k] * step.multipliers[e, y, k]
                step.slack[e, y, k] = product / point.multipliers[e, y, k] if corrects else 0.0
                total -= step.slack[e, y, k] + program.floor[e, y, k]
            vector[row_of(y, k, size)] = -total


@vector_kernel
def _recover_step(program: Program, point: Point, step: Point, system: System, e: int) -> None:
    size, width, scores = program.sizes[e], program.mass.shape[1], system.scores
    joint_step, regret_step, value_step = step.joint[e], step.regret[e], system.value_step[e]
    joint, inverse_total = point.joint[e], system.inverse_total[e]
    share, weights = system.share[e], system.weights[e]
    for y in range(size):
        for k in range(size):
            if k != y:
                change = system.vectors[e, row_of(y, k, size)]
                step.multipliers[e, y, k] = change
                step.slack[e, y, k] -= point.slack[e, y, k] * (1 + change / point.multipliers[e, y, k])
    fill_scores(program, e, step.direction, step.multipliers[e], scores)
    for v in range(width):
        value_step[v] *= -inverse_total[v]
    for y in range(size):
        for v in range(width):
            value_step[v] += share[y, v] * scores[y, v]
            joint_step[y, v] -= joint[y, v]
        # Flows between pairs keep each state's mass, and never subtract two large numbers.
        for j in range(size):
            if j != y:
                pair = pair_of(y, j)
                for v in range(width):
                    joint_step[y, v] += weights[pair, v] * (scores[y, v] - scores[j, v])
    for y in range(size):
        for v in range(width):
            regret_step[y, v] = value_step[v] - scores[y, v]


@kernel
def newton_step(
    program: Program,
    point: Point,
    step: Point,
    system: System,
    target: Floats,
    places: Ints,
    centre: float,
    corrects: bool,
) -> None:
    """Fill `step` with the predictor or, given the predictor in `step`, the corrector towards `centre`."""
    measured, link_vector = len(system.link), system.link_vector
    for i in range(measured + 1):
        step.residual[i] = 0.0
    if measured and corrects:
        cone_correction(
            system.scaling, point.ball, step.ball, centre * cone_weight(program), step.residual, system.scratch
        )
    for y in range(len(places)):
        if places[y] >= 0:
            link_vector[places[y]] = target[y] - program.settled[y] - step.residual[places[y] + 1]
    for e in range(len(program.sizes)):
        size = program.sizes[e]
        _right_side(program, point, step, system, e, centre, corrects)
        substitute_forward(system.matrices[e], size * (size - 1), size * size, system.vectors[e])
        for y in range(size):
            place = places[program.alternatives[e, y]]
            if place >= 0:
                link_vector[place] += system.vectors[e, row_of(y, y, size)]
    substitute_forward(system.link, measured, measured, link_vector)
    substitute_backward(system.link, measured, measured, link_vector)
    for y in range(len(places)):
        if places[y] >= 0:
            step.direction[y] = link_vector[places[y]]
            step.ball[places[y] + 1] = -step.direction[y]
    if measured:
        for i in range(measured + 1):
            scaled = inner(system.scaling[i], step.ball)
            for j in range(measured + 1):
                step.residual[j] -= system.scaling[i, j] * scaled
            step.residual[i] -= point.residual[i]
    for e in range(len(program.sizes)):
        size = program.sizes[e]
        for y in range(size):
            system.vectors[e, row_of(y, y, size)] = step.direction[program.alternatives[e, y]]
        substitute_backward(system.matrices[e], size * (size - 1), size * size, system.vectors[e])
        _recover_step(program, point, step, system, e)
