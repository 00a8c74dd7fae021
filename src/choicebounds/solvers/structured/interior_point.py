"""The interior-point iteration, which ends with a lower and an upper bound on the answer."""

import numpy as np

from choicebounds.arrays import Floats, Ints
from choicebounds.compiled import entry_kernel, kernel, vector_kernel
from choicebounds.solvers.structured.certificates import attained_point, fill_scores, support_ceiling
from choicebounds.solvers.structured.cone import cone_shrinkage, inner
from choicebounds.solvers.structured.newton import (
    Point,
    System,
    cone_weight,
    factorise,
    new_point,
    new_system,
    newton_step,
    row_weight,
)
from choicebounds.solvers.structured.program import Program
from choicebounds.solvers.tolerances import ACCEPTED_GAP, TARGET_GAP

MOST_ITERATIONS = 150


@kernel
def _start(program: Program, point: Point, system: System, measured: int) -> float:
    """Start near the central path, feasible but for obedience. Return the barrier's total weight."""
    width, scores = program.mass.shape[1], system.scores
    degree = cone_weight(program) if measured else 0.0
    for size in program.sizes:
        degree += size * (width + (size - 1) * row_weight(program))
    centre = 1 / degree
    for e in range(len(program.sizes)):
        size = program.sizes[e]
        slack = 0.1 * program.mass[e].sum() / size
        slack = max(slack, centre * row_weight(program) / 10)
        for y in range(size):
            for k in range(size):
                if k != y:
                    point.slack[e, y, k] = slack - program.floor[e, y, k]
                    point.multipliers[e, y, k] = centre * row_weight(program) / point.slack[e, y, k]
        fill_scores(program, e, point.direction, point.multipliers[e], scores)
        for v in range(width):
            best = scores[0, v]
            for y in range(1, size):
                best = max(best, scores[y, v])
            margin = centre * size / program.mass[e, v]
            total = 0.0
            for y in range(size):
                point.regret[e, y, v] = best - scores[y, v] + margin
                total += 1 / point.regret[e, y, v]
            for y in range(size):
                point.joint[e, y, v] = program.mass[e, v] / (total * point.regret[e, y, v])
    if measured:
        point.residual[0] = centre * cone_weight(program)
        point.ball[0] = 1.0
    return degree


@vector_kernel
def _shrinkage(values: Floats, steps: Floats, sizes: Ints) -> float:
    """One over the longest step that keeps the values positive. Unused places hold zero in both arrays."""
    worst = 0.0
    for e in range(len(sizes)):
        for y in range(sizes[e]):
            for v in range(values.shape[2]):
                worst = max(worst, -steps[e, y, v] / (values[e, y, v] + 1e-300))
    return worst


@kernel
def _step_lengths(point: Point, step: Point, sizes: Ints, fraction: float) -> tuple[float, float]:
    primal = max(_shrinkage(point.joint, step.joint, sizes), _shrinkage(point.slack, step.slack, sizes))
    dual = max(_shrinkage(point.regret, step.regret, sizes), _shrinkage(point.multipliers, step.multipliers, sizes))
    if len(point.ball) > 1:
        primal = max(primal, cone_shrinkage(point.residual, step.residual))
        dual = max(dual, cone_shrinkage(point.ball, step.ball))
    return fraction / max(primal, fraction), fraction / max(dual, fraction)


@vector_kernel
def _product_after(
    a: Floats, a_step: Floats, b: Floats, b_step: Floats, sizes: Ints, primal: float, dual: float
) -> float:
    total = 0.0
    for e in range(len(sizes)):
        for y in range(sizes[e]):
            for v in range(a.shape[2]):
                total += (a[e, y, v] + primal * a_step[e, y, v]) * (b[e, y, v] + dual * b_step[e, y, v])
    return total


@kernel
def _gap_after(point: Point, step: Point, sizes: Ints, primal: float, dual: float) -> float:
    """Complementarity after steps of the given lengths."""
    gap = _product_after(point.joint, step.joint, point.regret, step.regret, sizes, primal, dual)
    gap += _product_after(point.slack, step.slack, point.multipliers, step.multipliers, sizes, primal, dual)
    for i in range(len(point.ball)):
        gap += (point.residual[i] + primal * step.residual[i]) * (point.ball[i] + dual * step.ball[i])
    return gap


@vector_kernel
def _add(values: Floats, steps: Floats, sizes: Ints, length: float) -> None:
    for e in range(len(sizes)):
        for y in range(sizes[e]):
            for v in range(values.shape[2]):
                values[e, y, v] += length * steps[e, y, v]


@kernel
def _advance(point: Point, step: Point, sizes: Ints, primal: float, dual: float) -> None:
    _add(point.joint, step.joint, sizes, primal)
    _add(point.slack, step.slack, sizes, primal)
    _add(point.regret, step.regret, sizes, dual)
    _add(point.multipliers, step.multipliers, sizes, dual)
    for y in range(len(point.direction)):
        point.direction[y] += dual * step.direction[y]
    for i in range(len(point.ball)):
        point.residual[i] += primal * step.residual[i]
        point.ball[i] += dual * step.ball[i]


@kernel
def _bounds(program: Program, point: Point, system: System, target: Floats, places: Ints) -> tuple[float, float]:
    ceiling = support_ceiling(program, point.direction, point.multipliers, system.scores)
    attained = system.scratch[: len(places)]
    moved = attained_point(program, point.joint, attained)
    if len(point.ball) == 1:
        return inner(point.direction, attained) - moved, ceiling
    squares = 0.0
    for y in range(len(places)):
        if places[y] >= 0:
            squares += (target[y] - attained[y]) ** 2
    separation = inner(point.direction, target) - ceiling
    lower = separation / np.sqrt(inner(point.direction, point.direction)) if separation > 0 else 0.0
    return lower, np.sqrt(squares) + np.sqrt(2.0) * moved


@entry_kernel
def iterate(
    program: Program, vector: Floats, places: Ints, enough: float, careful: bool
) -> tuple[float, float, Floats]:
    """Bound a distance or a support value from both sides, and return the last x too.

    If `places` measures some alternatives, `vector` is the point whose distance to Q is wanted. If it is -1
    throughout, `vector` is a direction with entries in [0, 1]. The search ends early once the lower bound
    exceeds `enough`. A `careful` search takes shorter steps, and builds its matrices the slow way.
    """
    measured = 0
    for place in places:
        measured = max(measured, place + 1)
    point, step = new_point(program, measured), new_point(program, measured)
    system = new_system(program, measured)
    if not measured:
        for y in range(len(vector)):
            point.direction[y] = vector[y]
    degree = _start(program, point, system, measured)
    lower, upper = 0.0, np.inf
    for _ in range(MOST_ITERATIONS):
        gap = _gap_after(point, step, program.sizes, 0.0, 0.0)
        if not np.isfinite(gap):
            return 0.0, np.inf, point.joint
        if gap < 10 * ACCEPTED_GAP or enough < np.inf:
            new_lower, new_upper = _bounds(program, point, system, vector, places)
            # The bound that x attains must be the last x's own. The dual bound holds for good.
            lower, upper = (max(lower, new_lower), new_upper) if measured else (new_lower, min(upper, new_upper))
            if upper - lower <= TARGET_GAP or lower > enough or gap < 1e-15:
                return lower, upper, point.joint
            # Rounding may spoil later iterates, so settle for the accepted gap once progress has stopped.
            if upper - lower <= ACCEPTED_GAP and gap < TARGET_GAP / 100:
                return lower, upper, point.joint
        factorise(program, point, system, places, careful)
        centre = primal = dual = 0.0
        for corrects in (False, True):
            fraction = 1.0
            if corrects:
                centre = min(1.0, _gap_after(point, step, program.sizes, primal, dual) / gap) ** 3 * gap / degree
                fraction = 0.9 if careful else 0.99
            newton_step(program, point, step, system, vector, places, centre, corrects)
            primal, dual = _step_lengths(point, step, program.sizes, fraction)
        _advance(point, step, program.sizes, primal, dual)
    return 0.0, np.inf, point.joint
