"""The structured solver: an interior-point method that works one type at a time.

Each answer is proved by a lower and an upper bound. `None` means that the two stayed too far apart.
"""

import numpy as np

from choicebounds.arrays import Bools, Floats, Ints
from choicebounds.solvers.recommendations import Recommendations
from choicebounds.solvers.structured.interior_point import iterate
from choicebounds.solvers.structured.linear_iteration import maximise
from choicebounds.solvers.structured.program import Program, build_program
from choicebounds.solvers.tolerances import ACCEPTED_GAP

# With this few states the careful search is also the faster one.
FEW_STATES = 8


def _bracket(program: Program, vector: Floats, places: Ints, enough: float) -> tuple[float, float, Floats]:
    careful = program.mass.shape[1] <= FEW_STATES
    lower, upper, joint = iterate(program, vector, places, enough, careful)
    if careful or lower > enough or abs(upper - lower) <= ACCEPTED_GAP:
        return lower, upper, joint
    return iterate(program, vector, places, enough, True)


def support(payoffs: Floats, prior: Floats, type_weights: Floats, direction: Floats) -> float | None:
    """Largest direction·p over Q, for a direction with entries in [0, 1]. Any error is upwards."""
    program = build_program(payoffs, prior, type_weights)
    if not len(program.types):
        return float(direction @ program.settled)
    lower, upper, _ = _bracket(program, direction, np.full(len(direction), -1), np.inf)
    return upper if abs(upper - lower) <= ACCEPTED_GAP else None


def distance(
    payoffs: Floats, prior: Floats, type_weights: Floats, target: Floats, measured: Bools, enough: float
) -> float | None:
    """Distance from the target to Q over the measured alternatives. Any error is downwards.

    A point of Q thus gets exactly zero. Once the distance is proved to exceed `enough`, a lower bound above
    `enough` is returned.
    """
    program = build_program(payoffs, prior, type_weights)
    if not len(program.types):
        lower = upper = float(np.linalg.norm((target - program.settled)[measured]))
    else:
        lower, upper, _ = _bracket(program, target, np.where(measured, np.cumsum(measured) - 1, -1), enough)
    if lower > enough or abs(upper - lower) <= ACCEPTED_GAP:
        return lower if lower > 1e-14 else 0.0
    return None


def best_value(program: Recommendations) -> float | None:
    """The optimum of a program over recommendations. Any error is upwards."""
    for fraction in (0.99, 0.85):
        upper, error = maximise(program, fraction)
        if error <= ACCEPTED_GAP:
            return upper
    return None


def joint(
    payoffs: Floats, prior: Floats, type_weights: Floats, vector: Floats, measured: Bools | None
) -> Floats | None:
    """P(e, y, v) that attains the distance from `vector` or, if nothing is measured, the support in its direction."""
    program = build_program(payoffs, prior, type_weights)
    # A type with no real choice takes her one undominated alternative, which is best under her prior too.
    best = np.einsum("eyv,ev->ey", payoffs - payoffs[:, :1], prior).argmax(axis=1)
    whole = np.zeros(payoffs.shape)
    whole[np.arange(len(best)), best] = type_weights[:, None] * prior
    if len(program.types):
        places = np.full(len(vector), -1) if measured is None else np.where(measured, np.cumsum(measured) - 1, -1)
        lower, upper, reduced = _bracket(program, vector, places, np.inf)
        if not abs(upper - lower) <= ACCEPTED_GAP:
            return None
        whole[program.types] = 0.0
        np.add.at(
            whole, (program.types[:, None, None], program.alternatives[:, :, None], program.states[:, None]), reduced
        )
    return whole
