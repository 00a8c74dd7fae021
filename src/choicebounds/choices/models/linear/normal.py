"""Functions of the standard normal for a block of cells at once. They have no branch and read no table.

Each pair of polynomials was fitted by reweighted least squares, to make its worst relative error least.
"""

import math

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.solvers.compiled import lane_kernel
from choicebounds.solvers.lanes import Lanes, filled, larger, root, smaller, two_to_the, where_positive

PEAK = 1 / math.sqrt(2 * math.pi)
# exp of this is below any probability that is kept, and yet a product with it stays a normal number.
LEAST_EXPONENT = -480.0
# Adding this rounds a number to a whole one.
ROUNDER = 1.5 * 2.0**52
TAYLOR = np.array([1 / math.factorial(power) for power in range(11)])
# Φ(−x)·exp(x²/2) for x ≥ 0, which gives Φ to 1e-10. The lowest power comes first.
TAIL_ABOVE = np.array(
    [0.5, 0.504700820290616, 0.247955928687633, 0.0701693183679843, 0.0113779651490538, 0.000860646016404969]
)
TAIL_BELOW = np.array(
    [
        1.0,
        1.80728619751353,
        1.43791768593291,
        0.649948880928672,
        0.178051556570667,
        0.028520139293698,
        0.00215732230232641,
    ]
)
# p·exp(r²/2), where φ(Φ⁻¹(p))/p = r, to 1.4e-6 of its value.
CAP_ABOVE = np.array(
    [1.0, 542.749565790663, 20786.8083278065, 106328.562363264, 86842.200841657, 30407.4975360595, 6073.30360663112]
)
CAP_BELOW = np.array(
    [
        1.0,
        542.991409599722,
        20955.4935200533,
        114579.047244409,
        141424.296826096,
        88307.3485400149,
        28049.4740382517,
        5600.23992712816,
    ]
)
# Beyond this r the cap keeps its value, and so is still an upper bound.
FURTHEST = 30.0


@lane_kernel
def _polynomial(x: Lanes, coefficients: Floats) -> Lanes:
    value = filled(coefficients[-1])
    for power in range(len(coefficients) - 2, -1, -1):
        value = value * x + coefficients[power]
    return value


@lane_kernel
def _derivative(x: Lanes, coefficients: Floats) -> Lanes:
    value = filled((len(coefficients) - 1) * coefficients[-1])
    for power in range(len(coefficients) - 2, 0, -1):
        value = value * x + power * coefficients[power]
    return value


@lane_kernel
def bell(squares: Lanes) -> Lanes:
    """exp(−squares/2)."""
    exponent = larger(-0.5 * squares, LEAST_EXPONENT)
    rounded = exponent * (1 / math.log(2)) + ROUNDER
    return two_to_the(rounded) * _polynomial(exponent - (rounded - ROUNDER) * math.log(2), TAYLOR)


@lane_kernel
def normal_cdf(x: Lanes, height: Lanes) -> Lanes:
    """Φ(x), given the `bell` of x²."""
    size = smaller(larger(x, 0.0 - x), FURTHEST)
    tail = height * _polynomial(size, TAIL_ABOVE) / _polynomial(size, TAIL_BELOW)
    return where_positive(x, 1.0 - tail, tail)


@lane_kernel
def cap_at(squares: Lanes, fading: Lanes) -> Lanes:
    """The cap at r² = `squares`, times the `bell` of `fading`."""
    squares = smaller(squares, FURTHEST**2)
    distance = root(squares)
    return bell(squares + fading) * _polynomial(distance, CAP_ABOVE) / _polynomial(distance, CAP_BELOW)


@lane_kernel
def cap_and_slope_at(squares: Lanes, fading: Lanes) -> tuple[Lanes, Lanes]:
    """As `cap_at`, and its derivative in r, over r."""
    distance = root(smaller(squares, FURTHEST**2))
    above, below = _polynomial(distance, CAP_ABOVE), _polynomial(distance, CAP_BELOW)
    scale = bell(distance * distance + fading) / (below * below * larger(distance, 1e-100))
    rise = _derivative(distance, CAP_ABOVE) * below - above * (_derivative(distance, CAP_BELOW) + distance * below)
    return scale * above * below * larger(distance, 1e-100), where_positive(FURTHEST**2 - squares, scale * rise, 0.0)
