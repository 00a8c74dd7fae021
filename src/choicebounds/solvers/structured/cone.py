"""Algebra of the second-order cone {(t, r): ‖r‖ ≤ t}, which turns a distance into a linear objective.

Minimising t, and not t², keeps the duality gap in units of distance, so a distance of zero is as accurate
as any other. The scaling is Nesterov and Todd's.
"""

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import kernel


@kernel
def inner(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _determinant(a: Floats) -> float:
    radius = np.sqrt(inner(a[1:], a[1:]))
    return float((a[0] - radius) * (a[0] + radius))


@kernel
def scale_cone(primal: Floats, dual: Floats, scaling: Floats) -> None:
    """Fill the symmetric matrix W for which W·dual = W⁻¹·primal."""
    size = len(primal)
    primal_norm, dual_norm = np.sqrt(_determinant(primal)), np.sqrt(_determinant(dual))
    divisor = np.sqrt(2 + 2 * inner(primal, dual) / (primal_norm * dual_norm))
    point = scaling[0]
    for i in range(size):
        point[i] = (primal[i] / primal_norm + (-dual[i] if i else dual[i]) / dual_norm) / divisor
    for i in range(1, size):
        scaling[i, 0] = point[i]
        for j in range(1, size):
            scaling[i, j] = (i == j) + point[i] * point[j] / (1 + point[0])
    magnitude = np.sqrt(primal_norm / dual_norm)
    for i in range(size):
        for j in range(size):
            scaling[i, j] *= magnitude


@kernel
def cone_correction(
    scaling: Floats, dual: Floats, dual_step: Floats, centre: float, second: float, out: Floats, scratch: Floats
) -> None:
    """Fill W·(ℓ \\ (centre·1 − second·(W⁻¹·Δprimal) ∘ (W·Δdual))), with ℓ = W·dual and Δ the predictor step."""
    size = len(dual)
    point, step, product = scratch[:size], scratch[size : 2 * size], scratch[2 * size : 3 * size]
    for i in range(size):
        point[i] = inner(scaling[i], dual)
        step[i] = inner(scaling[i], dual_step)
    # The predictor satisfies W⁻¹·Δprimal = −ℓ − W·Δdual.
    product[0] = centre + second * (inner(point, step) + inner(step, step))
    for i in range(1, size):
        product[i] = second * ((point[0] + step[0]) * step[i] + step[0] * (point[i] + step[i]))
    product[0] = (point[0] * product[0] - inner(point[1:], product[1:])) / _determinant(point)
    for i in range(1, size):
        product[i] = (product[i] - product[0] * point[i]) / point[0]
    for i in range(size):
        out[i] = inner(scaling[i], product)


@kernel
def cone_shrinkage(point: Floats, step: Floats) -> float:
    """One over the longest step that stays in the cone; not positive if every step does."""
    norm = np.sqrt(_determinant(point))
    along = (point[0] * step[0] - inner(point[1:], step[1:])) / norm
    pull = (along + step[0]) / (point[0] + norm)
    across = 0.0
    for i in range(1, len(point)):
        across += (step[i] - pull * point[i]) ** 2
    return float((np.sqrt(across) - along) / norm)
