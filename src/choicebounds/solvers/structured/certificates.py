"""Bounds on an answer that hold however the iterate was found."""

from choicebounds.arrays import Floats
from choicebounds.compiled import vector_kernel
from choicebounds.solvers.structured.program import Program
from choicebounds.solvers.tolerances import OBEDIENCE


@vector_kernel
def fill_scores(program: Program, e: int, direction: Floats, multipliers: Floats, scores: Floats) -> None:
    """Fill scores[y, v] = b_y + Σ_k multipliers[y, k] · gain[y, k, v] for one type."""
    gain, width = program.gain[e], program.mass.shape[1]
    for y in range(program.sizes[e]):
        start = direction[program.alternatives[e, y]]
        for v in range(width):
            scores[y, v] = start
        for k in range(program.sizes[e]):
            if k != y:
                multiplier = multipliers[y, k]
                for v in range(width):
                    scores[y, v] += multiplier * gain[y, k, v]


@vector_kernel
def support_ceiling(program: Program, direction: Floats, multipliers: Floats, scores: Floats) -> float:
    """Weak duality: for any multipliers ≥ 0, the support of Q is at most Σ mass · max_y score."""
    count, width = len(direction), program.mass.shape[1]
    total = 0.0
    for y in range(count):
        total += direction[y] * program.settled[y]
    for e in range(len(program.sizes)):
        fill_scores(program, e, direction, multipliers[e], scores)
        for y in range(1, program.sizes[e]):
            for v in range(width):
                scores[0, v] = max(scores[0, v], scores[y, v])
        for v in range(width):
            total += program.mass[e, v] * scores[0, v]
    return total


@vector_kernel
def attained_point(program: Program, joint: Floats, point: Floats) -> float:
    """Fill the choice probabilities of `joint`, and return the mass that may have to move to reach Q.

    People whose recommendation is not obedient can take their best reply to it instead, which gives a 1BCE.
    """
    width = program.mass.shape[1]
    for y in range(len(point)):
        point[y] = program.settled[y]
    moved = 0.0
    for e in range(len(program.sizes)):
        size, gain = program.sizes[e], program.gain[e]
        for v in range(width):
            excess = -program.mass[e, v]
            for y in range(size):
                excess += joint[e, y, v]
            moved += abs(excess)
        for y in range(size):
            share = 0.0
            for v in range(width):
                share += joint[e, y, v]
            point[program.alternatives[e, y]] += share
            for k in range(size):
                net = 0.0
                for v in range(width):
                    net += gain[y, k, v] * joint[e, y, v]
                if net >= 0:
                    continue
                # The smallest gain sets the allowance where the recommendation rests on exact ties.
                gross, smallest = 0.0, 1.0
                for v in range(width):
                    stake = abs(gain[y, k, v])
                    gross += stake * joint[e, y, v]
                    smallest = min(smallest, stake if stake > 0 else 1.0)
                if net < -OBEDIENCE * (gross + smallest * share):
                    moved += share
                    break
    return moved
