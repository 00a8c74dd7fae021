"""Voting cells: abstention, and parties with payoff known + ε/2 + V."""

import numpy as np
from scipy.special import ndtri

from choicebounds.basics.arrays import Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import PredictionSets, Resolution
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.problems.priors import independent_normals, scattered_states, standard_normal
from choicebounds.solvers.routes import Solver

ALTERNATIVES, TYPES = 6, 5


def grid_states(points: int) -> Floats:
    """[party, state], all equally likely."""
    return independent_normals("inner", points, ALTERNATIVES - 1)[0]


def sobol_states(count: int, alternatives: int = ALTERNATIVES) -> Floats:
    return np.asarray(scattered_states(ndtri, 0.0, 1.0, (1, alternatives - 1, count))[0])


def voting_cell(
    generator: np.random.Generator, states: Floats, types: int = TYPES, spread: float = 0.6
) -> tuple[Floats, Floats, Floats]:
    """Payoffs, prior and type weights."""
    (parties, count), (tastes, weights) = states.shape, standard_normal("inner", types)
    payoffs = np.zeros((types, parties + 1, count))
    payoffs[:, 1:] = generator.normal(-spread / 2, spread, (parties, 1)) + tastes[:, None, None] / 2 + states
    return payoffs, np.full((types, count), 1 / count), weights


def voting_target(generator: np.random.Generator, case: int, alternatives: int = ALTERNATIVES) -> Floats:
    """One voter's choice in even cases, and vote shares in odd ones."""
    if case % 2:
        return generator.dirichlet(np.ones(alternatives))
    return np.asarray(np.eye(alternatives)[generator.integers(alternatives)])


def voting_sample(count: int, people: int, solver: Solver) -> tuple[PredictionSets, Cells, Floats]:
    """The sets of a model with one attribute, cells of fully informed voters, and θ."""
    model, generator = LinearModel(list(map(str, range(ALTERNATIVES))), ["x"], 0), np.random.default_rng(0)
    covariates, theta = generator.normal(-0.6, 1.2, (count, ALTERNATIVES, 1)), np.array([1.0, np.log(4)])
    covariates[:, 0] = 0
    votes = generator.multinomial(people, model.choice_probabilities(theta, covariates, "complete", Resolution()))
    return model.prediction_sets(Resolution("inner"), solver), Cells(covariates, votes), theta
