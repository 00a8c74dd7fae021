"""Random choice problems, ordinary and awkward."""

import numpy as np

KINDS = [
    "plain",
    "ties",
    "duplicate",
    "dominated",
    "impossible_states",
    "single_state",
    "tiny",
    "huge",
    "mixed_scales",
    "rare_states",
    "offset",
]


def random_primitives(kind, generator):
    """Payoffs, prior and type weights."""
    types, count = generator.integers(1, 4), generator.integers(2, 6)
    states = 1 if kind == "single_state" else generator.choice([2, 3, 7, 20, 70])
    payoffs = generator.normal(size=(types, count, states)) + generator.normal(size=(types, count, 1)) / 2
    prior = generator.dirichlet(np.ones(states), types)
    if kind in {"ties", "single_state"}:
        payoffs = payoffs.round()
    elif kind == "duplicate":
        payoffs[:, -1] = payoffs[:, 0]
    elif kind == "dominated":
        payoffs[:, -1] = payoffs[:, 0] - generator.integers(0, 2, size=(types, states))
    elif kind == "impossible_states":
        prior[:, 1:] *= generator.random((types, states - 1)) < 0.5
    elif kind == "tiny":
        payoffs *= 1e-6
    elif kind == "huge":
        payoffs *= 1e6
    elif kind == "mixed_scales":
        payoffs *= 10.0 ** generator.integers(-6, 7, size=(types, 1, 1))
    elif kind == "rare_states":
        prior = prior**4
    elif kind == "offset":
        payoffs += 1e4 * generator.normal(size=(types, 1, states))
    return payoffs, prior / prior.sum(axis=1, keepdims=True), generator.dirichlet(np.ones(types))


def behaviour(payoffs, prior, type_weights, signal):
    """Choice probabilities of a Bayesian who sees t with probability signal[t, v]."""
    probabilities = np.zeros(payoffs.shape[1])
    for e, weight in enumerate(type_weights):
        for joint in signal * prior[e]:
            probabilities[np.argmax(payoffs[e] @ joint)] += weight * joint.sum()
    return probabilities
