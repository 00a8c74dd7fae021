"""A program over recommendations, reduced, scaled and laid out in blocks of states.

Every row is a difference of two options' payoffs, which the kernels form as they go. Two more options are worth 1 and
0, so that the row which sums an action's x into a probability has that form too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import allocating_kernel, kernel
from choicebounds.solvers.lanes import BLOCK, filled, larger, largest, load, smaller, store
from choicebounds.solvers.tolerances import TIE

# Columns of `rows`, and rows of `measure`.
BETTER, WORSE, PLACE = 0, 1, 2
MASS, WEIGHT = 0, 1
# An unsigned index needs no test for counting from the end.
Places = NDArray[np.uint32]


class Program(NamedTuple):
    """Each type keeps her possible states and actions, and the obedience rows that no other implies."""

    starts: Ints  # [e + 1] her first block
    sizes: Ints  # [e] actions
    counts: Ints  # [e] obedience rows. They take the first places in her Newton system, and probabilities the rest.
    actions: Ints  # [e, a] position in the original program
    firsts: Places  # [e, a + 1] the action's first row
    rows: Places  # [e, row, column]
    factors: Floats  # [e, row] scales its gain to at most 1
    payoffs: Floats  # [block, option, lane] with ties made exact
    values: Floats  # [block, a, lane]
    measure: Floats  # [block, row, lane] each state's mass, and its weight in the barrier
    states: Ints  # [block, lane] position in the original program


@kernel
def _lay_out_states(mass: Floats, first: int, stop: int, states: Ints, measure: Floats) -> None:
    """List the possible states, and fill the spare lanes by splitting the likeliest into copies."""
    place, likeliest = first * BLOCK, 0
    for v in range(len(mass)):
        if mass[v] > 0:
            states[place // BLOCK, place % BLOCK] = v
            place, likeliest = place + 1, v if mass[v] > mass[likeliest] else likeliest
    copies = stop * BLOCK - place + 1
    for spare in range(place, stop * BLOCK):
        states[spare // BLOCK, spare % BLOCK] = likeliest
    for block in range(first, stop):
        for lane in range(BLOCK):
            v = states[block, lane]
            measure[block, MASS, lane] = mass[v] / copies if v == likeliest else mass[v]
            measure[block, WEIGHT, lane] = math.sqrt(measure[block, MASS, lane])


@kernel
def _copy_payoffs(source: Floats, first: int, stop: int, states: Ints, payoffs: Floats, most: Floats) -> None:
    """Also fill most[y, k], the greatest gain of y over k. Scaling by a power of two breaks no tie."""
    count, top = len(source), filled(1e-300)
    for block in range(first, stop):
        for y in range(count):
            for lane in range(BLOCK):
                payoffs[block, y, lane] = source[y, states[block, lane]]
            top = larger(top, larger(load(payoffs, (block, y)), 0 - load(payoffs, (block, y))))
    unit = 2.0 ** -math.ceil(math.log2(largest(top)))
    for block in range(first, stop):
        ties, nearest = filled(0.0), filled(np.inf)
        for y in range(count):
            own = unit * load(payoffs, (block, y))
            store(payoffs, (block, y), own)
            ties = larger(ties, TIE * larger(own, 0 - own))
            for k in range(y):
                gain = own - load(payoffs, (block, k))
                nearest = smaller(nearest, larger(gain, 0 - gain))
        # The constant options lend their room to the ties.
        store(payoffs, (block, count), ties)
        for lane in range(BLOCK if largest(ties - nearest) >= 0 else 0):
            for y in range(count):
                for k in range(y):
                    if abs(payoffs[block, y, lane] - payoffs[block, k, lane]) <= payoffs[block, count, lane]:
                        payoffs[block, y, lane] = payoffs[block, k, lane]
        store(payoffs, (block, count), filled(1.0))
        store(payoffs, (block, count + 1), filled(0.0))
    for y in range(count):
        for k in range(y + 1):
            high, low = filled(-np.inf), filled(np.inf)
            for block in range(first, stop):
                gain = load(payoffs, (block, y)) - load(payoffs, (block, k))
                high, low = larger(high, gain), smaller(low, gain)
            most[y, k], most[k, y] = largest(high), largest(0 - low)


@kernel
def _choose_rows(given: Ints, most: Floats, linked: bool, program: Program, e: int) -> None:
    rows, factors, size, count, row, end = program.rows[e], program.factors[e], 0, 0, 0, 0
    for action in range(program.actions.shape[1]):
        begin, possible = end, True
        while end < len(given) and given[end, 0] == action:
            possible, end = possible and most[given[end, 1], given[end, 2]] >= 0, end + 1
        if not possible:
            continue
        for i in range(begin, end):
            better, worse = given[i, 1], given[i, 2]
            implied = most[worse, better] <= 0
            for j in range(begin, end):
                implied |= given[j, 1] == better and most[worse, given[j, 2]] < 0
            if not implied:
                rows[row, BETTER], rows[row, WORSE], rows[row, PLACE] = better, worse, count
                factors[row] = 1 / max(most[better, worse], most[worse, better])
                row, count = row + 1, count + 1
        if linked:
            rows[row, BETTER], rows[row, WORSE], factors[row] = len(most), len(most) + 1, 1.0
            row += 1
        program.actions[e, size], program.firsts[e, size + 1] = action, row
        size += 1
    for a in range(size if linked else 0):
        rows[program.firsts[e, a + 1] - 1, PLACE] = count + a
    program.sizes[e], program.counts[e] = size, count


@allocating_kernel
def build_program(payoffs: Floats, mass: Floats, values: Floats, rows: Ints, linked: bool) -> Program:
    """From the fields of `Recommendations`. Only a `linked` program has rows for its probabilities."""
    (types, options, width), actions = payoffs.shape, values.shape[1]
    starts, height = np.zeros(types + 1, np.int64), len(rows) + actions
    for e in range(types):
        possible = 0
        for v in range(width):
            possible += int(mass[e, v] > 0)
        starts[e + 1] = starts[e] + (possible + BLOCK - 1) // BLOCK
    blocks, most = starts[types], np.empty((options, options))
    program = Program(
        starts,
        np.zeros(types, np.int64),
        np.zeros(types, np.int64),
        np.empty((types, actions), np.int64),
        np.zeros((types, actions + 1), np.uint32),
        np.empty((types, height, 3), np.uint32),
        np.empty((types, height)),
        np.empty((blocks, options + 2, BLOCK)),
        np.empty((blocks, actions, BLOCK)),
        np.empty((blocks, 2, BLOCK)),
        np.empty((blocks, BLOCK), np.int64),
    )
    for e in range(types):
        if starts[e] == starts[e + 1]:
            continue
        _lay_out_states(mass[e], starts[e], starts[e + 1], program.states, program.measure)
        _copy_payoffs(payoffs[e], starts[e], starts[e + 1], program.states, program.payoffs, most)
        _choose_rows(rows, most, linked, program, e)
        for a in range(program.sizes[e]):
            own = values[min(e, len(values) - 1), program.actions[e, a]]
            for block in range(starts[e], starts[e + 1]):
                store(program.values, (block, a), filled(own[0]))
                for lane in range(BLOCK if len(own) > 1 else 0):
                    program.values[block, a, lane] = own[program.states[block, lane]]
    return program
