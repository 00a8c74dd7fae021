"""Small symmetric systems. A matrix keeps its upper triangle, and has a block of spare columns."""

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import kernel, vector_kernel
from choicebounds.solvers.lanes import BLOCK, load, store


@kernel
def eliminate(matrix: Floats, pivots: int, size: int) -> None:
    """Factor the first rows as L·D·Lᵀ in place, leaving their Schur complement in the upper triangle.

    L goes below the diagonal, and 1/D on it. A pivot lost to rounding marks a dependent row, whose step is set to zero.
    """
    for i in range(size):
        original, done = matrix[i, i], min(i, pivots)
        for k in range(done):
            matrix[i, k] = matrix[k, i] * matrix[k, k]
        for column in range(i, size, BLOCK):
            row = load(matrix, (i, column))
            for k in range(done):
                row -= matrix[i, k] * load(matrix, (k, column))
            store(matrix, (i, column), row)
        if i < pivots:
            matrix[i, i] = 1 / matrix[i, i] if matrix[i, i] > 1e-15 * original else 0.0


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
    for i in range(pivots - 1, -1, -1):
        row, later, total = matrix[i, i + 1 : size], vector[i + 1 : size], 0.0
        for k in range(len(row)):
            total += row[k] * later[k]
        vector[i] = (vector[i] - total) * matrix[i, i]
