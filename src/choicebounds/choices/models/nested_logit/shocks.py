"""The nested logit's shocks, and finite stand-ins for them.

η is standard Gumbel. ξ = λ·log ε, where ε is positive stable with Laplace transform exp(−t^λ), so that ξ + λη is
standard Gumbel too (Cardell 1997). By Kanter's representation ξ = a(U) + (1 − λ)·G, with U uniform on (0, π),
G standard Gumbel and a(u) = λ·log sin λu + (1 − λ)·log sin (1 − λ)u − log sin u.
"""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.special import exp1, gammaincc, gammainccinv, softmax

from choicebounds.basics.arrays import Floats
from choicebounds.choices.problems.priors import Discretisation, masses_at_ends, scattered_states

# `outer` cuts η's tails here. The mass beyond is 5e-6 below and 6e-6 above.
TAILS = (-2.5, 12.0)
# Rarely chosen alternatives set the bounds, so bins reach far into the tail, and are almost equally wide.
EVENNESS = 0.1
# A printed grid point with less weight than this cannot move a probability, and is dropped.
NEGLIGIBLE = 1e-15
# At λ = 1, ε has no density. Above this λ, the printed grid takes its weights from this λ.
NARROWEST = 0.99


def _shortfall(levels: Floats) -> Floats:
    """E(level − η)⁺."""
    return np.asarray(exp1(np.exp(-levels)))


def _knots(count: int) -> Floats:
    """Points between the tails' cuts, spaced in proportion to density^(−EVENNESS)."""
    first, last = gammaincc(EVENNESS, EVENNESS * np.exp(-np.array(TAILS)))
    return np.asarray(-np.log(gammainccinv(EVENNESS, np.linspace(first, last, count)) / EVENNESS))


def gumbel_points(method: Discretisation, count: int, values: Sequence[float]) -> tuple[Floats, Floats]:
    """Points and weights for one η, as bin means or bin ends. `paper` weights the given values by the density."""
    if method == "paper":
        points = np.array(values, float)
        weights = softmax(-points - np.exp(-points))
        return points[weights > NEGLIGIBLE], weights[weights > NEGLIGIBLE] / weights[weights > NEGLIGIBLE].sum()
    if method == "inner":
        edges = _knots(count + 1)[1:-1]
        shares = np.exp(-np.exp(-edges))
        weights = np.diff(shares, prepend=0, append=1)
        return np.diff(edges * shares - _shortfall(edges), prepend=0, append=np.euler_gamma) / weights, weights
    points = _knots(count)
    return points, masses_at_ends(points, _shortfall(points))


def scattered_gumbels(shape: tuple[int, int, int]) -> Floats:
    return scattered_states(lambda share: -np.log(-np.log(share)), np.euler_gamma, np.pi / np.sqrt(6), shape)


@functools.cache
def _angles() -> tuple[Floats, Floats]:
    """Nodes for U. They crowd towards π, which holds the upper tail."""
    nodes, weights = np.polynomial.legendre.leggauss(400)
    nodes = (nodes + 1) / 2
    return np.pi * (1 - nodes**3), 1.5 * weights * nodes**2


def _reduced(levels: Floats, nesting: float) -> Floats:
    """(level − a(U))/(1 − λ), indexed [level, node]."""
    angles = _angles()[0]
    rest = 1 - nesting
    shifts = nesting * np.log(np.sin(nesting * angles)) + rest * np.log(np.sin(rest * angles))
    shifts -= np.log(np.sin(np.maximum(np.minimum(angles, np.pi - angles), 1e-300)))
    return np.maximum((levels[:, None] - shifts) / rest, -500)


def taste_cdf(levels: Floats, nesting: float) -> Floats:
    """P(ξ ≤ level). At λ = 1, ξ is zero, and a level of zero is a tie."""
    if nesting == 1:
        return np.asarray((1 + np.sign(levels)) / 2)
    distinct, places = np.unique(levels, return_inverse=True)
    return np.asarray((np.exp(-np.exp(-_reduced(distinct, nesting))) @ _angles()[1])[places].clip(0, 1))


@functools.lru_cache(maxsize=256)
def taste_bins(nesting: float, count: int) -> tuple[Floats, Floats]:
    """The means of ξ in equally likely bins, and their weights."""
    if nesting == 1:
        return np.zeros(1), np.ones(1)
    levels = (1 - nesting) * np.sinh(np.linspace(np.arcsinh(-8), np.arcsinh(20 / (1 - nesting)), 600))
    shares = np.maximum.accumulate(taste_cdf(levels, nesting))
    below = np.concatenate([[0], np.cumsum(np.diff(shares) * (levels[1:] + levels[:-1]) / 2)])
    return count * np.diff(np.interp(np.linspace(0, 1, count + 1), shares, below)), np.full(count, 1 / count)


@functools.lru_cache(maxsize=256)
def printed_tastes(nesting: float, values: tuple[float, ...]) -> tuple[Floats, Floats]:
    """ξ at the given values of ε, weighted by ε's density as in (10)."""
    logs = np.log(values)
    reduced = _reduced(min(nesting, NARROWEST) * logs, min(nesting, NARROWEST))
    weights = (np.exp(-reduced - np.exp(-reduced)) @ _angles()[1]) / np.array(values)
    weights /= weights.sum()
    return nesting * logs[weights > NEGLIGIBLE], weights[weights > NEGLIGIBLE] / weights[weights > NEGLIGIBLE].sum()
