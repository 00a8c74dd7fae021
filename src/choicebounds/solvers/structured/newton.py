"""The Newton step in everything but the states.

Types meet only in the probabilities of the groups. For a match those are given. For a distance the primal minimises
t subject to ‖r‖ ≤ t and r = target − probabilities, and the prices are a direction with ‖b‖ ≤ 1.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import allocating_kernel, kernel
from choicebounds.solvers.lanes import BLOCK
from choicebounds.solvers.structured.assembly import Assembly, assemble
from choicebounds.solvers.structured.cone import cone_correction, cone_shrinkage, inner, scale_cone
from choicebounds.solvers.structured.dense import eliminate, substitute_backward, substitute_forward
from choicebounds.solvers.structured.program import Program
from choicebounds.solvers.structured.states import States, land


class Point(NamedTuple):
    """An iterate, or a step between two."""

    slack: Floats  # [e, place] of the obedience rows
    multipliers: Floats  # [e, place] λ, and then each action's price
    prices: Floats  # [g] b
    residual: Floats  # (t, r), or nothing without a distance
    ball: Floats  # (1, −b), likewise


class System(NamedTuple):
    groups: Ints  # [e, a] or −1
    weights: Floats  # [e + 1] in the barrier: of each of her obedience rows, and last of the cone
    matrices: Floats  # [e, place, place]
    link: Floats  # [g, g]
    scaling: Floats  # of the cone
    scratch: Floats


@allocating_kernel
def new_point(program: Program, groups: int, cone: int) -> Point:
    shape = program.factors.shape
    return Point(np.zeros(shape), np.zeros(shape), np.zeros(groups), np.zeros(cone), np.zeros(cone))


@allocating_kernel
def new_system(program: Program, groups: Ints, count: int, cone: int) -> System:
    (types, height), own = program.factors.shape, np.empty(program.actions.shape, np.int64)
    for e in range(types):
        for a in range(program.sizes[e]):
            own[e, a] = groups[program.actions[e, a]]
    matrices, link = np.zeros((types, height, height + BLOCK)), np.zeros((count, count + BLOCK))
    return System(own, np.zeros(types + 1), matrices, link, np.empty((cone, cone)), np.empty(3 * cone + count))


@kernel
def factorise(program: Program, states: States, point: Point, system: System, work: Assembly, careful: bool) -> None:
    """Factor each type's matrix, and then the small one that links them."""
    link, groups = system.link, len(system.link)
    if len(point.ball):
        scale_cone(point.residual, point.ball, system.scaling)
    for i in range(groups):
        for j in range(groups):
            link[i, j] = inner(system.scaling[i + 1], system.scaling[j + 1]) if len(point.ball) else 0.0
    for e in range(len(program.sizes)):
        size, count, matrix = program.sizes[e], program.counts[e], system.matrices[e]
        assemble(program, e, states, work, careful, matrix)
        for place in range(count):
            matrix[place, place] += point.slack[e, place] / point.multipliers[e, place]
        eliminate(matrix, count, program.firsts[e, size])
        for a in range(size):
            for b in range(size):
                if min(system.groups[e, a], system.groups[e, b]) >= 0:
                    link[system.groups[e, a], system.groups[e, b]] += matrix[count + min(a, b), count + max(a, b)]
    eliminate(link, groups, groups)


@kernel
def newton_step(
    program: Program,
    states: States,
    point: Point,
    step: Point,
    system: System,
    target: Floats,
    centre: float,
    second: float,
) -> tuple[float, float]:
    """Fill `step` with the predictor or, with `second` times the predictor's second-order term, the corrector.

    Return one over the longest primal and dual steps that the rows and the cone allow.
    """
    groups, prices, cone = len(target), step.prices, len(point.ball)
    if cone:
        cone_correction(
            system.scaling, point.ball, step.ball, centre * system.weights[-1], second, step.residual, system.scratch
        )
    for g in range(groups):
        prices[g] = target[g] - step.residual[g + 1] if cone else target[g]
    for e in range(len(program.sizes)):
        size, count, vector, slack = program.sizes[e], program.counts[e], step.multipliers[e], step.slack[e]
        for place in range(count):
            slack[place] = (centre * system.weights[e] - second * slack[place] * vector[place]) / point.multipliers[
                e, place
            ]
        for place in range(program.firsts[e, size]):
            vector[place] = slack[place]
        land(program, e, states, centre, second, vector)
        substitute_forward(system.matrices[e], count, program.firsts[e, size], vector)
        for a in range(size):
            if system.groups[e, a] >= 0:
                prices[system.groups[e, a]] += vector[count + a]
    substitute_forward(system.link, groups, groups, prices)
    substitute_backward(system.link, groups, groups, prices)
    primal = dual = 0.0
    if cone:
        for g in range(groups):
            step.ball[g + 1] = -prices[g]
        for i in range(cone):
            scaled = inner(system.scaling[i], step.ball)
            for j in range(cone):
                step.residual[j] -= system.scaling[i, j] * scaled
            step.residual[i] -= point.residual[i]
        primal, dual = cone_shrinkage(point.residual, step.residual), cone_shrinkage(point.ball, step.ball)
    for e in range(len(program.sizes)):
        size, count, vector = program.sizes[e], program.counts[e], step.multipliers[e]
        for a in range(size if groups else 0):
            vector[count + a] = prices[system.groups[e, a]] if system.groups[e, a] >= 0 else 0.0
        substitute_backward(system.matrices[e], count, program.firsts[e, size], vector)
        for place in range(count):
            growth = vector[place] / point.multipliers[e, place]
            step.slack[e, place] -= point.slack[e, place] * (1 + growth)
            primal, dual = max(primal, -step.slack[e, place] / point.slack[e, place]), max(dual, -growth)
    return primal, dual


@kernel
def gap_after(program: Program, point: Point, step: Point, primal: float, dual: float) -> float:
    """Complementarity in the rows and the cone, after steps of these lengths."""
    gap = 0.0
    for e in range(len(program.sizes)):
        for place in range(program.counts[e]):
            slack = point.slack[e, place] + primal * step.slack[e, place]
            gap += slack * (point.multipliers[e, place] + dual * step.multipliers[e, place])
    for i in range(len(point.ball)):
        gap += (point.residual[i] + primal * step.residual[i]) * (point.ball[i] + dual * step.ball[i])
    return gap


@kernel
def advance(program: Program, point: Point, step: Point, primal: float, dual: float) -> None:
    for e in range(len(program.sizes)):
        for place in range(program.firsts[e, program.sizes[e]]):
            point.slack[e, place] += primal * step.slack[e, place]
            point.multipliers[e, place] += dual * step.multipliers[e, place]
    for g in range(len(point.prices)):
        point.prices[g] += dual * step.prices[g]
    for i in range(len(point.ball)):
        point.residual[i] += primal * step.residual[i]
        point.ball[i] += dual * step.ball[i]
