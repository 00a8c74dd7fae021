"""The insurance model's belief intervals, against the LP (8) on CARA payoffs and against simulated people."""

import numpy as np
import pytest
from scipy import stats

from choicebounds import ChoiceProblem
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.insurance.model import InsuranceModel
from choicebounds.solvers.routes import Solver

MODEL = InsuranceModel(["a", "b", "c", "d"], ["beta"], 0.02)
THETA = np.array([0.7, 1.5, 10.0])


def random_cell(generator):
    """Plans in any order. Some are dominated, share a premium or a total, or repeat another."""
    premiums, deductibles = 20.0 * generator.integers(1, 9, 4), 40.0 * generator.integers(0, 9, 4)
    if generator.random() < 0.7:
        premiums, deductibles = np.sort(premiums), np.sort(deductibles)[::-1]
    return generator.permutation(np.column_stack([premiums, deductibles, np.full(4, generator.normal(-2, 1.5))]))


def payoffs(cell, aversions):
    losses, rate = cell[:, [0]] + cell[:, [1]] * [0, 1], aversions[:, None, None]
    return np.where(rate > 0, -np.expm1(rate * losses) / np.where(rate > 0, rate, 1), -losses)


def test_the_polytopes_are_the_lp(conic_solver):
    generator, aversions, solver = np.random.default_rng(0), np.linspace(0, 0.02, 20), Solver(conic_solver)
    sets, weights = MODEL.prediction_sets(Resolution("paper"), solver), stats.beta(1.5, 10).pdf(aversions)
    for _ in range(40):
        cell, target, measured = random_cell(generator), generator.dirichlet(np.ones(4) / 2), np.arange(4) < 3
        loss = stats.norm(scale=np.sqrt(2)).cdf(0.7 * cell[0, 2])
        problem = ChoiceProblem(payoffs(cell, aversions), [1 - loss, loss], weights / weights.sum())
        assert sets(THETA, cell).support(target) == pytest.approx(problem.support(target), abs=1e-6)
        assert sets(THETA, cell).distances(target[None], measured)[0] == pytest.approx(
            problem.distance(target, 3), abs=1e-6
        )
    assert solver.fallbacks == 0


@pytest.mark.parametrize("signal", MODEL.signals)
def test_exact_probabilities_are_those_of_simulated_people(signal):
    generator, people = np.random.default_rng(1), 100_000
    aversions = stats.beta(1.5, 10).ppf(generator.random(people) * stats.beta(1.5, 10).cdf(0.02))
    eta, tau = generator.normal(size=(2, people))
    for _ in range(6):
        cell = random_cell(generator)
        index = 0.7 * cell[0, 2]
        beliefs = {
            "complete": index + eta + tau >= 0,
            "degenerate": stats.norm.cdf(index / np.sqrt(2) + 0 * eta),
            "eta": stats.norm.cdf(index + eta),
        }[signal]
        expected = np.einsum("iyv,vi->iy", payoffs(cell, aversions), [1.0 - beliefs, beliefs])
        best = expected == expected.max(axis=1, keepdims=True)
        shares = (best / best.sum(axis=1, keepdims=True)).mean(axis=0)
        assert MODEL.choice_probabilities(THETA, cell[None], signal, Resolution())[0] == pytest.approx(shares, abs=6e-3)


def test_the_outer_set_holds_all_behaviour_at_any_resolution_and_the_sets_close_in():
    generator = np.random.default_rng(2)
    for _ in range(15):
        cell, direction = random_cell(generator), generator.random(4)
        inner, outer = (
            [MODEL.prediction_sets(Resolution(method, None, types), Solver())(THETA, cell) for types in (2, 20, 2000)]
            for method in ("inner", "outer")
        )
        supports = [allowed.support(direction) for allowed in (*inner, *outer[::-1])]
        assert (np.diff(supports) >= -1e-12).all()
        assert supports[3] - supports[2] < 2e-3
        caps = MODEL.probability_caps(THETA, cell[None])[0]
        assert (caps >= [outer[2].support(unit) - 1e-12 for unit in np.eye(4)]).all()
        for signal in MODEL.signals:
            behaviour = MODEL.choice_probabilities(THETA, cell[None], signal, Resolution())[0]
            assert all(allowed.contains(behaviour) for allowed in outer[:2])
