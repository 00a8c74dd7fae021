"""Maximum likelihood for a binary outcome whose probability is a function of an index, by Fisher's scoring."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, log_ndtr

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import NEWTON_STEP, Status

# From an index to the logit of the probability, and its slope.
Link = Callable[[Floats], tuple[Floats, Floats]]
MOST_STEPS = 200


class Estimate(NamedTuple):
    theta: Floats
    log_likelihood: float
    status: Status
    covariance: Floats | None = None


def logit_link(indices: Floats) -> tuple[Floats, Floats]:
    return indices, np.ones(len(indices))


def probit_link(indices: Floats) -> tuple[Floats, Floats]:
    enters, stays = log_ndtr(indices), log_ndtr(-indices)
    return enters - stays, np.exp(-(indices**2) / 2 - enters - stays) / np.sqrt(2 * np.pi)


def whitening(regressors: Floats) -> Floats:
    """A change of coordinates after which the regressors [..., k] are orthonormal. Redundant ones are left out."""
    flat = regressors.reshape(-1, regressors.shape[-1])
    sizes = np.maximum(np.abs(flat).max(axis=0), 1e-300)
    values, vectors = np.linalg.eigh((flat / sizes).T @ (flat / sizes) / len(flat))
    kept = values > 1e-13 * values[-1]
    return np.asarray(vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None])


def binary_likelihood(
    link: Link, regressors: Floats, outcomes: Floats, offsets: Floats | float, theta: Floats
) -> tuple[float, Floats, Floats]:
    """The log likelihood, its gradient, and the expected information."""
    odds, slopes = link(offsets + regressors @ theta)
    shares = expit(odds)
    weighted = regressors * (slopes * np.sqrt(shares * expit(-odds)))[:, None]
    value = float(log_expit(np.where(outcomes, odds, -odds)).sum())
    return value, (outcomes - shares) * slopes @ regressors, weighted.T @ weighted


def fit_binary(link: Link, regressors: Floats, outcomes: Floats, offsets: Floats | float = 0.0) -> Estimate:
    """The status is `flat` if regressors are redundant, and `separated` if the maximum lies at infinity."""
    basis = whitening(regressors)
    whitened, point = regressors @ basis, np.zeros(basis.shape[1])
    value, gradient, information = binary_likelihood(link, whitened, outcomes, offsets, point)
    status: Status = "not_converged"
    for _ in range(MOST_STEPS):
        step = np.linalg.lstsq(information, gradient, rcond=1e-14)[0].astype(float)
        if gradient @ step <= NEWTON_STEP**2:
            lost = np.linalg.eigvalsh(information)[0] < 1e-8
            status = "separated" if lost else "flat" if len(point) < len(basis) else "converged"
            break
        for halvings in range(30):
            found = binary_likelihood(link, whitened, outcomes, offsets, tried := point + step / 2**halvings)
            if found[0] >= value - 1e-12 * abs(value):
                break
        point, (value, gradient, information) = tried, found
    return Estimate(basis @ point, value, status)
