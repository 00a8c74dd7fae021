"""One cell's 1BCE constraints, reduced and scaled for the interior-point method.

The unknowns are joint probabilities x[e, y, v] ≥ 0 of type, recommendation and state, with

    consistency   Σ_y x[e, y, v] = mass[e, v]
    obedience     Σ_v gain[e, y, k, v] · x[e, y, v] ≥ floor[e, y, k]    for k ≠ y,

where gain is the payoff of y over k, scaled to at most 1 in each row. See (8) in Gualdani and Sinha.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.arrays import Bools, Floats, Ints
from choicebounds.compiled import entry_kernel, kernel, vector_kernel
from choicebounds.solvers.tolerances import TIE

# Loops over a multiple of this many states have no scalar remainder.
STATE_BLOCK = 32


class Program(NamedTuple):
    """Only types with a real choice appear, each with its undominated alternatives first."""

    settled: Floats  # [y] choice probabilities of the types that have one undominated alternative
    types: Ints  # [e] position in the original problem
    sizes: Ints  # [e] number of undominated alternatives
    alternatives: Ints  # [e, y] position in the original problem
    states: Ints  # [e, v] position in the original problem
    mass: Floats  # [e, v]
    gain: Floats  # [e, y, k, v]; gain[e, y, y] is 1, which sums x into choice probabilities
    floor: Floats  # [e, y, k] 0, or -1 for a row that always holds and whose gain is set to 0
    factor: Floats  # [e, y, k] gain = factor · (relative[y] - relative[k])
    products: Floats  # [e, i(i+1)/2 + j, v] products of (1, relative[1], relative[2], ...), j ≤ i


@kernel
def _mark_undominated(payoffs: Floats, prior: Floats, keep: Bools) -> None:
    """Mark the alternatives of one type that no other beats in every possible state."""
    count, states = payoffs.shape
    for y in range(count):
        keep[y] = True
        for k in range(count):
            beaten = k != y
            v = 0
            while beaten and v < states:
                if prior[v] > 0:
                    largest = 0.0
                    for j in range(count):
                        largest = max(largest, abs(payoffs[j, v]))
                    beaten = payoffs[k, v] - payoffs[y, v] > TIE * largest
                v += 1
            if beaten:
                keep[y] = False
                break


@kernel
def _lay_out_states(prior: Floats, weight: float, states: Ints, mass: Floats) -> None:
    """List the possible states, and fill the spare places by splitting the likeliest into copies."""
    used = 0
    likeliest = 0
    for v in range(len(prior)):
        if prior[v] > 0:
            states[used] = v
            mass[used] = weight * prior[v]
            if mass[used] > mass[likeliest]:
                likeliest = used
            used += 1
    mass[likeliest] /= len(states) - used + 1
    for v in range(used, len(states)):
        states[v] = states[likeliest]
        mass[v] = mass[likeliest]


@vector_kernel
def _fill_rows(program: Program, e: int, payoffs: Floats, values: Floats, tie: Floats) -> None:
    gain, products = program.gain[e], program.products[e]
    size, width = program.sizes[e], program.mass.shape[1]
    for v in range(width):
        tie[v] = 0.0
    for y in range(size):
        for v in range(width):
            values[y, v] = payoffs[program.alternatives[e, y], program.states[e, v]]
            tie[v] = max(tie[v], TIE * abs(values[y, v]))
    unit = 1e-300
    for y in range(size):
        for v in range(width):
            unit = max(unit, abs(values[y, v] - values[0, v]))
    for y in range(size):
        for k in range(size):
            best, worst = 0.0, 0.0
            for v in range(width):
                difference = values[y, v] - values[k, v]
                difference = difference if abs(difference) > tie[v] else 0.0
                gain[y, k, v] = difference
                best = max(best, difference)
                worst = max(worst, -difference)
            scale = 1 / max(best, worst) if worst > 0 else 0.0
            program.factor[e, y, k] = scale * unit
            program.floor[e, y, k] = 0.0 if worst > 0 else -1.0
            for v in range(width):
                gain[y, k, v] = gain[y, k, v] * scale if k != y else 1.0
    for y in range(size - 1, -1, -1):
        for v in range(width):
            values[y, v] = (values[y, v] - values[0, v]) / unit if y else 1.0
    for i in range(size):
        for j in range(i + 1):
            for v in range(width):
                products[i * (i + 1) // 2 + j, v] = values[i, v] * values[j, v]


@entry_kernel
def build_program(payoffs: Floats, prior: Floats, type_weights: Floats) -> Program:
    """Drop what cannot happen: types and states of probability zero, and dominated alternatives."""
    all_types, count, all_states = payoffs.shape
    settled = np.zeros(count)
    types = np.empty(all_types, np.int64)
    sizes = np.zeros(all_types, np.int64)
    alternatives = np.zeros((all_types, count), np.int64)
    keep = np.empty(count, np.bool_)
    live, width = 0, 1
    for e in range(all_types):
        if type_weights[e] == 0:
            continue
        _mark_undominated(payoffs[e], prior[e], keep)
        size = 0
        for y in range(count):
            if keep[y]:
                alternatives[live, size] = y
                size += 1
        if size == 1:
            settled[alternatives[live, 0]] += type_weights[e]
            continue
        types[live], sizes[live] = e, size
        live += 1
        possible = 0
        for v in range(all_states):
            possible += int(prior[e, v] > 0)
        width = max(width, possible)
    if width > 2 * STATE_BLOCK:
        width += -width % STATE_BLOCK
    program = Program(
        settled,
        types[:live],
        sizes[:live],
        alternatives[:live],
        np.empty((live, width), np.int64),
        np.empty((live, width)),
        np.empty((live, count, count, width)),
        np.empty((live, count, count)),
        np.empty((live, count, count)),
        np.empty((live, count * (count + 1) // 2, width)),
    )
    values, tie = np.empty((count, width)), np.empty(width)
    for e in range(live):
        _lay_out_states(prior[types[e]], type_weights[types[e]], program.states[e], program.mass[e])
        _fill_rows(program, e, payoffs[types[e]], values, tie)
    return program
