"""Mehrotra's (1992) predictor-corrector method, which ends with a bound on the answer from each side."""

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import allocating_kernel, entry_kernel, kernel
from choicebounds.solvers.lanes import BLOCK, filled, load, store, total
from choicebounds.solvers.structured.assembly import Assembly, new_assembly
from choicebounds.solvers.structured.certificates import dual_bound, primal_bound
from choicebounds.solvers.structured.newton import (
    Point,
    System,
    advance,
    factorise,
    gap_after,
    new_point,
    new_system,
    newton_step,
)
from choicebounds.solvers.structured.program import MASS, WEIGHT, Program, build_program
from choicebounds.solvers.structured.states import MEASURE, MOVE, PREDICT, States, new_states, respond, start_states
from choicebounds.solvers.tolerances import ACCEPTED_GAP, TARGET_GAP

# The bold search, and then the careful one.
MOST_ITERATIONS = (50, 150)
# Weights in the barrier, as shares of the states'. With less, the many x would push the few rows to their limits.
ROW_WEIGHT, CONE_WEIGHT = 0.01, 0.3
# Below this gap all states take one step. Steps of their own leave errors in the rows, which must vanish in time.
# Shares that must be matched leave no room for such errors, so there it happens sooner.
LATE, LATE_IN_A_MATCH = 3e-5, 1e-2


@kernel
def _start(program: Program, states: States, point: Point, system: System) -> tuple[float, float]:
    """Start near the central path, feasible but for the rows. Return the barrier's weight, and the states' x·z."""
    types, weights, degree, gap, everyone = len(program.sizes), system.weights, 0.0, 0.0, 0.0
    for e in range(types):
        own, width = filled(0.0), (program.starts[e + 1] - program.starts[e]) * BLOCK
        for block in range(program.starts[e], program.starts[e + 1]):
            own += load(program.measure, (block, WEIGHT))
        weights[e], everyone = total(own) * max(1 / max(width, 1), ROW_WEIGHT), everyone + total(own)
        degree += program.sizes[e] * total(own) + program.counts[e] * weights[e]
    weights[types] = CONE_WEIGHT * everyone if len(point.ball) else 0.0
    degree += weights[types]
    centre = 1.5 / degree
    for e in range(types):
        mass = filled(0.0)
        for block in range(program.starts[e], program.starts[e + 1]):
            mass += load(program.measure, (block, MASS))
        for place in range(point.slack.shape[1]):
            point.slack[e, place] = point.multipliers[e, place] = 0.0
        for place in range(program.counts[e]):
            point.slack[e, place] = 0.1 * max(total(mass) / program.sizes[e], centre * weights[e])
            point.multipliers[e, place] = centre * weights[e] / point.slack[e, place]
        gap += start_states(program, e, states, point.multipliers[e], centre)
    for g in range(len(point.prices)):
        point.prices[g] = 0.0
    for i in range(len(point.ball)):
        point.residual[i], point.ball[i] = (centre * weights[types], 1.0) if i == 0 else (0.0, 0.0)
    return degree, gap


@kernel
def _iterate(
    program: Program,
    states: States,
    point: Point,
    step: Point,
    system: System,
    work: Assembly,
    target: Floats,
    enough: float,
    careful: bool,
) -> tuple[float, float, int]:
    """The dual bound, its difference from the last x's, and the iterations.

    A distance ends early once it is proved to exceed `enough`. A `careful` search takes shorter steps, of one length
    in all states, and builds its matrices from the rows.
    """
    nearest, types = len(point.ball) > 0, len(program.sizes)
    (degree, gap), bound = _start(program, states, point, system), 0.0 if nearest else np.inf
    gap += gap_after(program, point, point, 0.0, 0.0)
    late = LATE_IN_A_MATCH if len(target) and not nearest else LATE
    for iteration in range(MOST_ITERATIONS[int(careful)]):
        if not 1e-16 < gap < np.inf:
            break
        if gap < 3 * ACCEPTED_GAP or (iteration and enough < np.inf):
            proved = dual_bound(program, states, point, target)
            bound = max(bound, proved) if nearest else min(bound, proved)
            if bound > enough:
                return bound, 0.0, iteration
        if gap < 3 * ACCEPTED_GAP:
            error = abs(bound - primal_bound(program, states, system, target, step.multipliers[0]))
            # Rounding may spoil later iterates, so settle for the accepted gap once progress has stopped.
            if error <= (TARGET_GAP if gap > TARGET_GAP / 100 else ACCEPTED_GAP):
                return bound, error, iteration
        factorise(program, states, point, system, work, careful)
        centre, second, fraction = 0.0, 0.0, 1.0
        for mode in (PREDICT, MOVE):
            primal, dual = newton_step(program, states, point, step, system, target, centre, second)
            for e in range(types if careful or gap < late else 0):
                _, in_joint, in_regret = respond(program, e, states, step.multipliers[e], 1.0, 1.0, 1.0, MEASURE)
                primal, dual = max(primal, in_joint), max(dual, in_regret)
            primal, dual = fraction / max(primal, fraction), fraction / max(dual, fraction)
            after = gap_after(program, point, step, primal, dual)
            for e in range(types):
                after += respond(program, e, states, step.multipliers[e], primal, dual, fraction, mode)[0]
            if mode == PREDICT:
                centring = min(0.8, max(after / gap, 1e-3)) ** 2.5
                # After a short predictor its second-order term is mostly error.
                centre, second = centring * gap / degree, min(1.0, 3 * np.sqrt(primal * dual))
                fraction = 0.9 if careful else min(max(1 - 30 * centring, 0.9), 0.997)
            else:
                advance(program, point, step, primal, dual)
                gap = after
    return bound, np.inf, iteration


@kernel
def _uninformed(program: Program, states: States, point: Point, system: System, target: Floats, sums: Floats) -> float:
    """For one type with nothing to match: her top value, if one action attains it and suits her prior. Or else NaN."""
    ceiling = dual_bound(program, states, point, target)
    for chosen in range(program.sizes[0]):
        value = filled(0.0)
        for block in range(len(program.values)):
            mass = load(program.measure, (block, MASS))
            value += mass * load(program.values, (block, chosen))
            for a in range(program.sizes[0]):
                store(states.joint, (block, a), mass * (1.0 if a == chosen else 0.0))
        if total(value) > ceiling - 1e-12 and primal_bound(program, states, system, target, sums) > ceiling - 1e-12:
            return ceiling
    return np.nan


@allocating_kernel
def _solve(
    program: Program, groups: Ints, target: Floats, nearest: bool, enough: float, joint: Floats
) -> tuple[float, float, int]:
    cone, states, work = len(target) + 1 if nearest else 0, new_states(program), new_assembly(program)
    point, step = new_point(program, len(target), cone), new_point(program, len(target), cone)
    system, bound, error, iterations = new_system(program, groups, len(target), cone), np.nan, 0.0, 0
    for e in range(len(program.sizes)):
        if program.sizes[e] == 0 and program.starts[e] < program.starts[e + 1]:
            return 0.0, np.inf, 0
    if not len(target):
        bound = _uninformed(program, states, point, system, target, step.multipliers[0])
    for careful in (False, True):
        if np.isnan(bound) or not error <= ACCEPTED_GAP:
            if careful:
                states, step = new_states(program), new_point(program, len(target), cone)
            bound, error, taken = _iterate(program, states, point, step, system, work, target, enough, careful)
            iterations += taken
    for e in range(len(joint)):
        for block in range(program.starts[e], program.starts[e + 1]):
            for a in range(program.sizes[e]):
                for lane in range(BLOCK):
                    joint[e, program.actions[e, a], program.states[block, lane]] += states.joint[block, a, lane]
    return bound, error, iterations


@entry_kernel
def solve_all(
    payoffs: Floats,
    mass: Floats,
    values: Floats,
    rows: Ints,
    groups: Ints,
    targets: Floats,
    nearest: bool,
    enough: float,
    joint: Floats,
) -> tuple[Floats, Ints]:
    """The answer and the iterations for each case, from its target [case, g]. An answer that was not proved is NaN.

    Payoffs and mass are those of `Recommendations`, with a first axis of cases. A target is the point whose distance is
    wanted, or else the shares to match. If `joint` [e, a, v] has any types, each case adds its x to it.
    """
    answers, iterations = np.zeros(len(targets)), np.zeros(len(targets), np.int64)
    linked, (_, types, width) = targets.shape[1] > 0, mass.shape
    # Types that nothing links are solved one by one, each with a mass of 1.
    together = types if linked else 1
    scaled = np.empty((together, width))
    for case in range(len(targets)):
        for first in range(0, types, together):
            own, weight = mass[case, first : first + together], 0.0
            for v in range(width):
                weight += own[0, v]
            if (weight := 1.0 if linked else weight) == 0:
                continue
            for e in range(together):
                for v in range(width):
                    scaled[e, v] = own[e, v] / weight
            kept = values[min(first, len(values) - 1) :]
            program = build_program(payoffs[case, first : first + together], scaled, kept, rows, linked)
            bound, error, taken = _solve(
                program, groups, targets[case], nearest, enough, joint[first : first + together]
            )
            answers[case] += weight * bound if error <= ACCEPTED_GAP else np.nan
            iterations[case] += taken
    return answers, iterations
