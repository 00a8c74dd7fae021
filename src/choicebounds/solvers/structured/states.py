"""The passes over one type's states.

The dual has a multiplier λ ≥ 0 for each obedience row, a price b for each group and a value ν for each state. Its
slacks are z = ν − score ≥ 0, where score = values + b + Σ λ·gain. With D = x / z, a state's consistency row is removed
in closed form.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import allocating_kernel, kernel
from choicebounds.solvers.lanes import BLOCK, filled, larger, largest, load, smaller, store, total
from choicebounds.solvers.structured.program import BETTER, MASS, PLACE, WEIGHT, WORSE, Program

# Rows of `sums`.
INVERSE_TOTAL, SHORTFALL = 0, 1
# What `respond` writes: nothing, Δx·Δz, or the new x and z.
MEASURE, PREDICT, MOVE = 0, 1, 2
# Blocks that a pass works on together. Their numbers stay in the cache.
PANEL = 16


class States(NamedTuple):
    joint: Floats  # [block, a, lane] x
    regret: Floats  # [block, a, lane] z
    inverse: Floats  # [block, a, lane] 1 / z
    landing: Floats  # [block, a, lane] where x would land if the dual stood still, and then Δx·Δz
    sums: Floats  # [block, row, lane] 1 / ΣD, and the mass that the landing lacked over ΣD
    scores: Floats  # [block of a panel, a, lane], and one more block for Δx


@allocating_kernel
def new_states(program: Program) -> States:
    shape = program.values.shape
    scores = np.empty((PANEL + 1, shape[1], BLOCK))
    return States(
        np.empty(shape), np.empty(shape), np.empty(shape), np.zeros(shape), np.empty((shape[0], 2, BLOCK)), scores
    )


@kernel
def fill_scores(program: Program, e: int, multipliers: Floats, first: int, stop: int, scores: Floats) -> None:
    """b + Σ λ·gain for a panel. `multipliers` holds both, by place."""
    payoffs, rows, factors = program.payoffs, program.rows[e], program.factors[e]
    for a in range(program.sizes[e]):
        begin, end = program.firsts[e, a], program.firsts[e, a + 1]
        # Two blocks at once share the cost of reading a row.
        for block in range(first, stop, 2):
            other, score, other_score = min(block + 1, stop - 1), filled(0.0), filled(0.0)
            for row in range(begin, end):
                better, worse, weight = (
                    rows[row, BETTER],
                    rows[row, WORSE],
                    factors[row] * multipliers[rows[row, PLACE]],
                )
                score += weight * (load(payoffs, (block, better)) - load(payoffs, (block, worse)))
                other_score += weight * (load(payoffs, (other, better)) - load(payoffs, (other, worse)))
            store(scores, (block - first, a), score)
            store(scores, (other - first, a), other_score)


@kernel
def add_row_sums(program: Program, e: int, joint: Floats, first: int, stop: int, sign: float, sums: Floats) -> None:
    """Add sign·gain·x over these blocks to each row's place."""
    payoffs, rows = program.payoffs, program.rows[e]
    for a in range(program.sizes[e]):
        for row in range(program.firsts[e, a], program.firsts[e, a + 1]):
            better, worse, running = rows[row, BETTER], rows[row, WORSE], filled(0.0)
            for block in range(first, stop):
                running += (load(payoffs, (block, better)) - load(payoffs, (block, worse))) * load(joint, (block, a))
            sums[rows[row, PLACE]] += sign * program.factors[e, row] * total(running)


@kernel
def start_states(program: Program, e: int, states: States, multipliers: Floats, centre: float) -> float:
    """Put x and z near the central path, and return x·z."""
    size, end, gap = program.sizes[e], program.starts[e + 1], filled(0.0)
    for first in range(program.starts[e], end, PANEL):
        fill_scores(program, e, multipliers, first, min(first + PANEL, end), states.scores)
        for block in range(first, min(first + PANEL, end)):
            mass, best, inverses = load(program.measure, (block, MASS)), filled(-np.inf), filled(0.0)
            for a in range(size):
                score = load(states.scores, (block - first, a)) + load(program.values, (block, a))
                store(states.regret, (block, a), score)
                best = larger(best, score)
            margin = centre * size * load(program.measure, (block, WEIGHT)) / mass
            for a in range(size):
                store(states.regret, (block, a), best - load(states.regret, (block, a)) + margin)
                inverses += 1 / load(states.regret, (block, a))
            for a in range(size):
                store(states.joint, (block, a), mass / (inverses * load(states.regret, (block, a))))
            gap += size * mass / inverses
    return total(gap)


@kernel
def weigh(states: States, size: int, first: int, stop: int) -> None:
    for block in range(first, stop):
        ratios = filled(0.0)
        for a in range(size):
            inverse = 1 / load(states.regret, (block, a))
            store(states.inverse, (block, a), inverse)
            ratios += inverse * load(states.joint, (block, a))
        store(states.sums, (block, INVERSE_TOTAL), 1 / ratios)


@kernel
def land(program: Program, e: int, states: States, centre: float, second: float, vector: Floats) -> None:
    """Aim x·z at centre·weight − second·Δx·Δz, and take the landing's row sums from `vector`."""
    size, end, landing = program.sizes[e], program.starts[e + 1], states.landing
    for first in range(program.starts[e], end, PANEL):
        for block in range(first, min(first + PANEL, end)):
            shortfall, aim = load(program.measure, (block, MASS)), centre * load(program.measure, (block, WEIGHT))
            for a in range(size):
                own = (aim - second * load(landing, (block, a))) * load(states.inverse, (block, a))
                store(landing, (block, a), own)
                shortfall -= own
            shortfall *= load(states.sums, (block, INVERSE_TOTAL))
            store(states.sums, (block, SHORTFALL), shortfall)
            for a in range(size):
                ratio = load(states.joint, (block, a)) * load(states.inverse, (block, a))
                store(landing, (block, a), load(landing, (block, a)) + ratio * shortfall)
        add_row_sums(program, e, landing, first, min(first + PANEL, end), -1.0, vector)


@kernel
def respond(
    program: Program, e: int, states: States, step: Floats, primal: float, dual: float, fraction: float, mode: int
) -> tuple[float, float, float]:
    """Follow a step in λ and b. Return x·z after it, and the greatest of −Δx/x and of −Δz/z.

    One state near its boundary would shorten everyone's step. So it takes a shorter step in x of its own, and raises
    its ν, as far as it must to keep 1 − fraction of each x and z. Both keep it consistent and the dual feasible.
    """
    size, end, scores = program.sizes[e], program.starts[e + 1], states.scores
    joint, regret, inverse = states.joint, states.regret, states.inverse
    gap = worst_joint = worst_regret = filled(0.0)
    for first in range(program.starts[e], end, PANEL):
        fill_scores(program, e, step, first, min(first + PANEL, end), scores)
        for block in range(first, min(first + PANEL, end)):
            own, inverse_total = block - first, load(states.sums, (block, INVERSE_TOTAL))
            mean = rest = lift = shrinkage = filled(0.0)
            for a in range(size):
                ratio = load(joint, (block, a)) * load(inverse, (block, a))
                store(scores, (PANEL, a), ratio)
                mean += ratio * load(scores, (own, a))
            mean *= inverse_total
            # A second pass removes the rounding error of the first, which a large D would magnify.
            for a in range(size):
                rest += load(scores, (PANEL, a)) * (load(scores, (own, a)) - mean)
            rest *= inverse_total
            for a in range(size):
                excess, x = load(scores, (own, a)) - mean - rest, load(joint, (block, a))
                joint_step = load(states.landing, (block, a)) + load(scores, (PANEL, a)) * excess - x
                fall = excess + load(states.sums, (block, SHORTFALL))
                store(scores, (PANEL, a), joint_step)
                store(scores, (own, a), fall)
                shrinkage = smaller(shrinkage, joint_step / x)
                lift = larger(lift, dual * fall - fraction * load(regret, (block, a)))
            if mode == MEASURE:
                worst_joint = larger(worst_joint, 0 - shrinkage)
                for a in range(size):
                    worst_regret = larger(worst_regret, load(scores, (own, a)) * load(inverse, (block, a)))
                continue
            length = fraction / larger(0 - shrinkage, fraction / primal)
            for a in range(size):
                joint_step, fall, z = load(scores, (PANEL, a)), load(scores, (own, a)), load(regret, (block, a))
                x, z = load(joint, (block, a)) + length * joint_step, larger(z - dual * fall + lift, (1 - fraction) * z)
                gap += x * z
                if mode == MOVE:
                    store(joint, (block, a), x)
                    store(regret, (block, a), z)
                else:
                    store(states.landing, (block, a), 0 - joint_step * fall)
    return total(gap), largest(worst_joint), largest(worst_regret)
