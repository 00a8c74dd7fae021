"""Bounds on an answer that hold however the iterate was found."""

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import kernel
from choicebounds.solvers.lanes import BLOCK, filled, larger, load, total
from choicebounds.solvers.structured.cone import inner
from choicebounds.solvers.structured.newton import Point, System
from choicebounds.solvers.structured.program import BETTER, MASS, PLACE, WORSE, Program
from choicebounds.solvers.structured.states import PANEL, States, add_row_sums, fill_scores
from choicebounds.solvers.tolerances import OBEDIENCE

# No two values differ by more.
VALUE_SPREAD = 2.0


@kernel
def dual_bound(program: Program, states: States, point: Point, target: Floats) -> float:
    """At most the distance, or at least the greatest value. For any λ ≥ 0, no x beats Σ mass · max score."""
    running = filled(0.0)
    for e in range(len(program.sizes)):
        end = program.starts[e + 1]
        for first in range(program.starts[e], end, PANEL):
            fill_scores(program, e, point.multipliers[e], first, min(first + PANEL, end), states.scores)
            for block in range(first, min(first + PANEL, end)):
                best = filled(-np.inf)
                for a in range(program.sizes[e]):
                    best = larger(best, load(states.scores, (block - first, a)) + load(program.values, (block, a)))
                running += best * load(program.measure, (block, MASS))
    ceiling = total(running) - inner(point.prices, target)
    if not len(point.ball):
        return ceiling
    return float(-ceiling / np.sqrt(inner(point.prices, point.prices))) if ceiling < 0 else 0.0


@kernel
def _disobeys(program: Program, e: int, joint: Floats, a: int, row: int, net: float, share: float) -> bool:
    """The smallest gain sets the allowance where the recommendation rests on exact ties."""
    better, worse, gross, smallest = program.rows[e, row, BETTER], program.rows[e, row, WORSE], 0.0, 1.0
    for block in range(program.starts[e], program.starts[e + 1]):
        for lane in range(BLOCK):
            stake = program.factors[e, row] * abs(
                program.payoffs[block, better, lane] - program.payoffs[block, worse, lane]
            )
            gross += stake * joint[block, a, lane]
            smallest = min(smallest, stake if stake > 0 else 1.0)
    return net < -OBEDIENCE * (gross + smallest * share)


@kernel
def primal_bound(program: Program, states: States, system: System, target: Floats, sums: Floats) -> float:
    """At least the distance, or at most the greatest value.

    People whose recommendation is not obedient can take their best reply to it, and the bound allows for that move.
    It would spoil a match, so there every row must hold to within OBEDIENCE.
    """
    missing, joint = system.scratch[: len(target)], states.joint
    value, moved, failure = filled(0.0), 0.0, 0.0
    for g in range(len(target)):
        missing[g] = target[g]
    for e in range(len(program.sizes)):
        first, stop, size = program.starts[e], program.starts[e + 1], program.sizes[e]
        strays = filled(0.0)
        for block in range(first, stop):
            excess = load(program.measure, (block, MASS))
            for a in range(size):
                excess -= load(joint, (block, a))
                value += load(joint, (block, a)) * load(program.values, (block, a))
            strays += larger(excess, 0 - excess)
        moved, failure = moved + total(strays), max(failure, total(strays))
        for place in range(len(sums)):
            sums[place] = 0.0
        add_row_sums(program, e, joint, first, stop, 1.0, sums)
        for a in range(size):
            running, obedient = filled(0.0), True
            for block in range(first, stop):
                running += load(joint, (block, a))
            if system.groups[e, a] >= 0:
                missing[system.groups[e, a]] -= total(running)
            for row in range(program.firsts[e, a], program.firsts[e, a + 1]):
                net = sums[program.rows[e, row, PLACE]]
                failure = max(failure, -net)
                if net < 0 and _disobeys(program, e, joint, a, row, net, total(running)):
                    obedient = False
            moved += 0.0 if obedient else total(running)
    distance = np.sqrt(inner(missing, missing))
    if len(system.scaling):
        return float(distance + np.sqrt(2.0) * moved)
    if len(target):
        return total(value) if max(failure, distance) <= OBEDIENCE else -np.inf
    return total(value) - VALUE_SPREAD * moved
