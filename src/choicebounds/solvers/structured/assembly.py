"""One type's Newton matrix, over her obedience rows and then her probabilities.

Rows of two actions meet with the weight −D_a·D_b/ΣD, and rows of one with D_a·(ΣD − D_a)/ΣD. Either way of building
it is one small matrix product over the states.
"""

from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.solvers.compiled import allocating_kernel, kernel
from choicebounds.solvers.lanes import BLOCK, QUARTER, filled, filled_quarter, load, load_quarter, store, total
from choicebounds.solvers.structured.program import BETTER, PLACE, WORSE, Places, Program
from choicebounds.solvers.structured.states import INVERSE_TOTAL, PANEL, States, weigh

# Parts of `panels`.
LEFT, RIGHT, OWN = 0, 1, 2


class Assembly(NamedTuple):
    panels: Floats  # [part, row, state] the factors of the product
    products: Floats  # [left row, right row]
    features: Ints  # [option] its feature, or −1. After those, each feature's option.
    terms: Places  # [option, option] the column of `products` that holds their moment


@allocating_kernel
def new_assembly(program: Program) -> Assembly:
    (_, options, _), height = program.payoffs.shape, program.rows.shape[1]
    # Moments are used only where they are fewer than the entries of the matrix. Tiles overhang by two rows.
    size = max(height + program.values.shape[1], options * (options - 1) // 2) + 3
    width = min(PANEL, len(program.payoffs)) * BLOCK + 2 * QUARTER
    panels, products = np.zeros((3, size, width)), np.empty((size, size + BLOCK))
    return Assembly(panels, products, np.empty(2 * options, np.int64), np.empty((options, options), np.uint32))


@kernel
def _add_products(work: Assembly, part: int, top: int, bottom: int, begin: int, end: int, width: int) -> None:
    """Add to rows top..bottom and columns begin..end, in tiles of 3 × 3 that stay in registers.

    Overhanging tiles also write to later rows and columns. BLAS is slower at this size.
    """
    panels, out = work.panels, work.products
    for i in range(top, bottom, 3):
        for j in range(begin, min(end, i + 1) if part == OWN else end, 3):
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = filled_quarter(0.0)
            for v in range(0, width, QUARTER):
                a0, b0 = load_quarter(panels, (part, i, v)), load_quarter(panels, (RIGHT, j, v))
                a1, b1 = load_quarter(panels, (part, i + 1, v)), load_quarter(panels, (RIGHT, j + 1, v))
                a2, b2 = load_quarter(panels, (part, i + 2, v)), load_quarter(panels, (RIGHT, j + 2, v))
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            sums = (
                total(s00),
                total(s01),
                total(s02),
                total(s10),
                total(s11),
                total(s12),
                total(s20),
                total(s21),
                total(s22),
            )
            for row in range(min(3, bottom - i)):
                for column in range(min(3, end - j)):
                    out[i + row, j + column] += sums[3 * row + column]


@kernel
def _clear(products: Floats, rows: int, columns: int) -> None:
    for row in range(rows):
        for column in range(0, columns, BLOCK):
            store(products, (row, column), filled(0.0))


@kernel
def _by_rows(program: Program, e: int, states: States, work: Assembly, matrix: Floats) -> None:
    """From the rows themselves. This loses no digits, however their scales differ."""
    size, end, firsts, rows = program.sizes[e], program.starts[e + 1], program.firsts[e], program.rows[e]
    payoffs, panels, ratios = program.payoffs, work.panels, states.scores
    _clear(work.products, firsts[size], firsts[size])
    for first in range(program.starts[e], end, PANEL):
        stop = min(first + PANEL, end)
        weigh(states, size, first, stop)
        for block in range(first, stop):
            v, before, after = (block - first) * BLOCK, filled(0.0), filled(0.0)
            # ΣD − D is summed from both ends, for the subtraction would lose it where one action has all the weight.
            for a in range(size):
                ratio = load(states.joint, (block, a)) * load(states.inverse, (block, a))
                store(ratios, (0, a), ratio)
                store(ratios, (1, a), before)
                before += ratio
            for a in range(size - 1, -1, -1):
                ratio, inverse_total = load(ratios, (0, a)), load(states.sums, (block, INVERSE_TOTAL))
                across, own = 0 - ratio * inverse_total, (load(ratios, (1, a)) + after) * inverse_total
                after += ratio
                for row in range(firsts[a], firsts[a + 1]):
                    gain = load(payoffs, (block, rows[row, BETTER])) - load(payoffs, (block, rows[row, WORSE]))
                    store(panels, (LEFT, row, v), gain * across)
                    store(panels, (RIGHT, row, v), gain * ratio)
                    store(panels, (OWN, row, v), gain * own)
        for a in range(size):
            _add_products(work, LEFT, firsts[a], firsts[a + 1], 0, firsts[a], (stop - first) * BLOCK)
            _add_products(work, OWN, firsts[a], firsts[a + 1], firsts[a], firsts[a + 1], (stop - first) * BLOCK)
    for i in range(firsts[size]):
        for j in range(i + 1):
            value = program.factors[e, i] * program.factors[e, j] * work.products[i, j]
            matrix[rows[i, PLACE], rows[j, PLACE]] = matrix[rows[j, PLACE], rows[i, PLACE]] = value


@kernel
def _list_features(program: Program, e: int, work: Assembly) -> int:
    """Feature 0 is the constant, and the others are payoffs less that of a reference, which stands in for 0."""
    options, count, features = len(work.terms), 0, work.features
    for option in range(options):
        features[option] = -1
    for row in range(program.firsts[e, program.sizes[e]]):
        for option in (program.rows[e, row, BETTER], program.rows[e, row, WORSE]):
            if option < options - 2 and features[option] < 0:
                features[option], features[options + count], count = count, option, count + 1
    if count:
        features[features[options]] = -1
    features[options - 2] = 0
    for i in range(options):
        for j in range(options):
            high, low = max(features[i], features[j]), min(features[i], features[j])
            work.terms[i, j] = high * (high + 1) // 2 + low if low >= 0 else count * (count + 1) // 2
    return count


@kernel
def _by_moments(program: Program, e: int, states: States, work: Assembly, count: int, matrix: Floats) -> None:
    """From the moments of the features under each pair's weight. With many rows to an action this is far less work."""
    size, end, firsts, rows = program.sizes[e], program.starts[e + 1], program.firsts[e], program.rows[e]
    pairs, terms, options = size * (size - 1) // 2, count * (count + 1) // 2, work.features[len(work.terms) :]
    panels, moments, ratios = work.panels, work.products, states.scores
    _clear(moments, pairs + size, terms + 1)
    for first in range(program.starts[e], end, PANEL):
        stop = min(first + PANEL, end)
        weigh(states, size, first, stop)
        for block in range(first, stop):
            v, reference = (block - first) * BLOCK, load(program.payoffs, (block, options[0]))
            for a in range(size):
                ratio = load(states.joint, (block, a)) * load(states.inverse, (block, a))
                store(ratios, (0, a), ratio)
                share = 0 - ratio * load(states.sums, (block, INVERSE_TOTAL))
                for b in range(a):
                    store(panels, (LEFT, a * (a - 1) // 2 + b, v), share * load(ratios, (0, b)))
            store(panels, (RIGHT, 0, v), filled(1.0))
            for i in range(1, count):
                feature, term = load(program.payoffs, (block, options[i])) - reference, i * (i + 1) // 2
                store(panels, (RIGHT, term, v), feature)
                for j in range(1, i + 1):
                    store(panels, (RIGHT, term + j, v), feature * load(panels, (RIGHT, j * (j + 1) // 2, v)))
        _add_products(work, LEFT, 0, pairs, 0, terms, (stop - first) * BLOCK)
    for a in range(size):
        for b in range(a):
            for term in range(0, terms, BLOCK):
                for own in (pairs + a, pairs + b):
                    store(
                        moments, (own, term), load(moments, (own, term)) - load(moments, (a * (a - 1) // 2 + b, term))
                    )
    for a in range(size):
        for i in range(firsts[a], firsts[a + 1]):
            plus, minus, place = work.terms[rows[i, BETTER]], work.terms[rows[i, WORSE]], rows[i, PLACE]
            for b in range(a + 1):
                table = moments[pairs + a if a == b else a * (a - 1) // 2 + b]
                for j in range(firsts[b], min(firsts[b + 1], i + 1)):
                    better, worse = rows[j, BETTER], rows[j, WORSE]
                    value = table[plus[better]] - table[minus[better]] - (table[plus[worse]] - table[minus[worse]])
                    value *= program.factors[e, i] * program.factors[e, j]
                    matrix[place, rows[j, PLACE]] = matrix[rows[j, PLACE], place] = value


@kernel
def assemble(program: Program, e: int, states: States, work: Assembly, careful: bool, matrix: Floats) -> None:
    size, count = program.sizes[e], _list_features(program, e, work)
    height, pairs = program.firsts[e, size], size * (size - 1) // 2
    if careful or not count or pairs * count * (count + 1) > height * (height + 1) or pairs > height:
        _by_rows(program, e, states, work, matrix)
    else:
        _by_moments(program, e, states, work, count, matrix)
