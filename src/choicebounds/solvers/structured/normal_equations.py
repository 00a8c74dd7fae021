"""The Newton system, after each state's consistency row has been removed in closed form.

With D = x / z, removing a state's row couples alternatives y and j by the pair weight D_y·D_j / ΣD. What is
left for one type is a dense matrix over its obedience rows, followed by its choice-probability rows.
"""

from choicebounds.arrays import Floats
from choicebounds.compiled import kernel, vector_kernel
from choicebounds.solvers.structured.program import Program


@kernel
def row_of(y: int, k: int, size: int) -> int:
    """Position of row (y, k) in a type's matrix."""
    return size * (size - 1) + y if k == y else y * (size - 1) + k - (k > y)


@kernel
def pair_of(y: int, j: int) -> int:
    """Position of the pair of two different alternatives."""
    high = max(y, j)
    return high * (high - 1) // 2 + min(y, j)


@vector_kernel
def _multiply(left: Floats, rows: int, right: Floats, columns: int, out: Floats) -> None:
    """Fill out = left·rightᵀ in blocks of 3 × 3, which stay in registers. BLAS is slower at this size."""
    for i in range(0, rows, 3):
        i1, i2 = min(i + 1, rows - 1), min(i + 2, rows - 1)
        for j in range(0, columns, 3):
            j1, j2 = min(j + 1, columns - 1), min(j + 2, columns - 1)
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = 0.0
            for v in range(left.shape[1]):
                a0, a1, a2 = left[i, v], left[i1, v], left[i2, v]
                b0, b1, b2 = right[j, v], right[j1, v], right[j2, v]
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            out[i, j], out[i, j1], out[i, j2] = s00, s01, s02
            out[i1, j], out[i1, j1], out[i1, j2] = s10, s11, s12
            out[i2, j], out[i2, j1], out[i2, j2] = s20, s21, s22


@vector_kernel
def assemble_by_moments(
    program: Program, e: int, weights: Floats, matrix: Floats, moments: Floats, table: Floats
) -> None:
    """Build the matrix from one product of pair weights with payoff moments. This is the fast way."""
    size = program.sizes[e]
    pairs, terms = size * (size - 1) // 2, size * (size + 1) // 2
    _multiply(weights, pairs, program.products[e], terms, moments)
    # Row y of `own` sums the pairs that hold y.
    own = moments[pairs:]
    for y in range(size):
        for t in range(terms):
            own[y, t] = 0.0
        for j in range(size):
            if j != y:
                for t in range(terms):
                    own[y, t] += moments[pair_of(y, j), t]
    # Index 0 stands for alternative 0, whose relative payoff is zero, and index `size` for the constant.
    for i in range(size + 1):
        table[0, i] = table[i, 0] = 0.0
    factor = program.factor[e]
    for y in range(size):
        for j in range(y + 1):
            source, sign = (pairs + y, 1.0) if j == y else (pair_of(y, j), -1.0)
            for a in range(size):
                for b in range(a + 1):
                    value = sign * moments[source, a * (a + 1) // 2 + b]
                    table[a if a else size, b if b else size] = value
                    table[b if b else size, a if a else size] = value
            for k in range(size):
                plus, minus, scale = (size, 0, 1.0) if k == y else (y, k, factor[y, k])
                row = row_of(y, k, size)
                for m in range(size):
                    if m == j:
                        value = table[plus, size] - table[minus, size]
                    else:
                        value = table[plus, j] - table[minus, j] - (table[plus, m] - table[minus, m])
                        value *= factor[j, m]
                    column = row_of(j, m, size)
                    matrix[row, column] = matrix[column, row] = scale * value


@vector_kernel
def assemble_by_rows(program: Program, e: int, weights: Floats, matrix: Floats) -> None:
    """Build the matrix from the scaled rows themselves. Slower, but safe when their scales differ widely."""
    size, width, gain = program.sizes[e], program.mass.shape[1], program.gain[e]
    for i in range(size * size):
        for j in range(size * size):
            matrix[i, j] = 0.0
    for y in range(size):
        for j in range(size):
            if j == y:
                continue
            pair = pair_of(y, j)
            for k in range(size):
                row = row_of(y, k, size)
                for m in range(size):
                    same, other = 0.0, 0.0
                    for v in range(width):
                        weighted = weights[pair, v] * gain[y, k, v]
                        same += weighted * gain[y, m, v]
                        other += weighted * gain[j, m, v]
                    matrix[row, row_of(y, m, size)] += same
                    matrix[row, row_of(j, m, size)] -= other


@vector_kernel
def eliminate(matrix: Floats, pivots: int, size: int) -> None:
    """Factor the first rows as L·D·Lᵀ in place, leaving their Schur complement in the lower triangle.

    The diagonal keeps 1/D. A pivot lost to rounding marks a dependent row, whose step is set to zero.
    """
    for i in range(size):
        original = matrix[i, i]
        done = min(i, pivots)
        # Row i holds L·D while it is being formed, and L afterwards.
        for j in range(i):
            total = 0.0
            for k in range(min(j, pivots)):
                total += matrix[i, k] * matrix[j, k]
            matrix[i, j] -= total
        pivot = original
        for j in range(done):
            multiplier = matrix[i, j] * matrix[j, j]
            pivot -= multiplier * matrix[i, j]
            matrix[i, j] = multiplier
        if i < pivots:
            pivot = 1 / pivot if pivot > 1e-15 * original else 0.0
        matrix[i, i] = pivot


@vector_kernel
def substitute_forward(matrix: Floats, pivots: int, size: int, vector: Floats) -> None:
    for i in range(size):
        total = 0.0
        for k in range(min(i, pivots)):
            total += matrix[i, k] * vector[k]
        vector[i] -= total


@vector_kernel
def substitute_backward(matrix: Floats, pivots: int, size: int, vector: Floats) -> None:
    """Finish the solve, given the solution's entries after the pivots."""
    for i in range(pivots):
        vector[i] *= matrix[i, i]
    for i in range(size - 1, 0, -1):
        value = vector[i]
        for k in range(min(i, pivots)):
            vector[k] -= matrix[i, k] * value
