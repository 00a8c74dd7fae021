"""A guess q(y | x) at the choice probabilities, for the likelihood ratio.

The test is valid whatever q is, and a better q gives it more power. This one is a conditional logit, pulled
towards each cell's own frequencies as the cell grows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax, softmax

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import climb

# The logit counts as this many people in each cell.
LOGIT_WEIGHT = 20
# No alternative gets less, so that one surprising choice costs little power.
LEAST_PROBABILITY = 1e-4


def forecast(features: Floats, counts: NDArray[Any]) -> Floats:
    """q [cell, y], from features [cell, y, feature] and the training half's counts [cell, y]."""
    centred = features - features.mean(axis=1, keepdims=True)
    centred /= np.maximum(np.sqrt((centred**2).mean(axis=(0, 1))), np.finfo(float).tiny)
    size, sizes = features.shape[2], counts.sum(axis=1, keepdims=True)

    def scores(weights: Floats) -> Floats:
        return np.asarray(np.einsum("cyk,k->cy", centred, weights[:size]) + weights[size:])

    def penalised_likelihood(weights: Floats) -> tuple[float, Floats]:
        log_shares = log_softmax(scores(weights), axis=1)
        residuals = counts - sizes * np.exp(log_shares)
        gradient = np.concatenate([np.einsum("cy,cyk->k", residuals, centred), residuals.sum(axis=0)])
        # A standard normal prior keeps the weights finite in small samples.
        return float((counts * log_shares).sum() - weights @ weights / 2), gradient - weights

    weights, _ = climb(penalised_likelihood, np.zeros(size + counts.shape[1]))
    blended = (counts + LOGIT_WEIGHT * softmax(scores(weights), axis=1)) / (sizes + LOGIT_WEIGHT)
    blended = np.maximum(blended, LEAST_PROBABILITY)
    return np.asarray(blended / blended.sum(axis=1, keepdims=True))
