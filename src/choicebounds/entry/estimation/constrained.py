"""Maximum likelihood under the equilibrium constraint (18), which with a polynomial design is the sieve's (20).

The constraint is solved inside each evaluation. As printed it also admits P = 0 and P = 1 at every θ, and so a perfect
fit. Here P is a true equilibrium. The paper takes it to be unique. Where it is not, each is equally likely: to choose
the likeliest in every market would reward a θ for having many.
"""

import functools

import numpy as np
import scipy

from choicebounds.basics.arrays import Floats
from choicebounds.basics.likelihood import climb, polish
from choicebounds.entry.estimation.binary import Estimate, whitening
from choicebounds.entry.model.payoffs import Design
from choicebounds.entry.model.response import Response
from choicebounds.solvers.generation import shortest_mixture

# The search passes through θ at which a choice is impossible, and gives it this probability.
LEAST_PROBABILITY = 1e-300
# At a kink, some mixture of the gradients around a maximum is shorter than this, in standard errors.
KINK_SLOPE = 0.01


def scores(design: Design, response: Response, entry: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Each market's log likelihood, and its gradient by the implicit function theorem."""
    game = design.game(response, theta)
    found = game.equilibria()
    own, starts = entry[found.markets], found.starts
    direct = found.slopes[..., None] * Design(*(side[found.markets] for side in design)).regressors(found.entry)
    moves = direct + (found.slopes * game.rival[found.markets])[..., None] * direct[:, ::-1]
    chances = np.where(own, found.entry, 1 - found.entry)
    rises = np.einsum("ef,efk->ek", (2 * own - 1) * chances[:, ::-1] / found.determinants[:, None], moves)
    totals = np.add.reduceat(chances.prod(axis=1), starts)
    logs = np.log(np.maximum(totals / np.bincount(found.markets), LEAST_PROBABILITY))
    return logs, np.add.reduceat(rises, starts) / np.where(totals > LEAST_PROBABILITY, totals, np.inf)[:, None]


def _likelihood(design: Design, response: Response, entry: Floats, theta: Floats) -> tuple[float, Floats]:
    logs, gradients = scores(design, response, entry, theta)
    return float(logs.sum()), gradients.sum(axis=0)


def fit_constrained(design: Design, response: Response, entry: Floats) -> Estimate:
    """The search starts where each firm enters with the probability 1/2, so that every choice is possible.

    The likelihood has a kink where a firm reaches a corner. A maximum on one has no Hessian, and so no covariance.
    It jumps where a market gains equilibria. A search that stops at such a jump has not converged.
    """
    lowest, highest = response.prior.corners(response.cost)
    basis = whitening(np.concatenate([design.base, design.rival])) * min(highest - lowest, response.prior.spread) / 8
    inner = Design(design.base @ basis, design.rival @ basis)
    likelihood = functools.partial(_likelihood, inner, response, entry)
    centre = scipy.optimize.brentq(lambda payoff: float(response(np.array(payoff))[0]) - 0.5, lowest, highest)
    point = np.linalg.lstsq(inner.base.reshape(entry.size, -1), np.full(entry.size, centre))[0].astype(float)
    if basis.shape[1] < len(basis):
        return Estimate(basis @ point, np.nan, "flat")
    for attempt in range(10):
        point, value = climb(likelihood, point)
        logs, gradients = scores(inner, response, entry, point)
        values, vectors = np.linalg.eigh(gradients.T @ gradients)
        if logs.min() <= np.log(LEAST_PROBABILITY) or values[0] < 1e-8:
            return Estimate(basis @ point, value, "flat" if values[0] < 1e-8 else "not_converged")
        if (top := polish(likelihood, point)).covariance is not None and top.value >= value - 1e-6:
            return Estimate(basis @ top.point, top.value, "converged", basis @ top.covariance @ basis.T)
        errors = vectors / np.sqrt(values)
        nearby = np.array([likelihood(point + 1e-3 * shift)[1] for shift in np.vstack([errors.T, -errors.T])]) @ errors
        if np.linalg.norm(uphill := shortest_mixture(nearby) @ nearby) < KINK_SLOPE:
            return Estimate(basis @ point, value, "converged")
        if attempt and len(inner.game(response, point).equilibria().markets) > len(entry):
            break
        point = max((point + errors @ uphill / 2**halvings for halvings in range(12)), key=lambda at: likelihood(at)[0])
    return Estimate(basis @ point, likelihood(point)[0], "not_converged")
