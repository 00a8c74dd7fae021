"""ChoiceProblem against known values, the other route, and the properties of Q."""

import itertools

import numpy as np
import pytest
from problems import KINDS, behaviour, random_primitives
from scipy import stats

from choicebounds import ChoiceProblem, InputError, SolverError
from choicebounds.choices.problems.priors import independent_normals, standard_normal
from choicebounds.solvers import conic, structured
from choicebounds.solvers.licence import mosek_obstacle
from choicebounds.solvers.routes import Solver


def maxima(problem, count, solver="structured", sign=1):
    return [sign * problem.support(sign * unit, solver=solver) for unit in np.eye(count)]


def test_matching_the_state(any_solver):
    problem = ChoiceProblem([np.eye(2)], [0.7, 0.3], [1])
    assert problem.support([0, 1], solver=any_solver) == pytest.approx(0.6, abs=1e-7)
    assert problem.contains([0.4, 0.6], solver=any_solver)
    assert not problem.contains([0.4 - 1e-5, 0.6 + 1e-5], solver=any_solver)
    assert not problem.contains([0.7, 0.2], solver=any_solver)


def test_insurance_design_dgp5(any_solver):
    aversion = np.linspace(0, 0.02, 20)[:, None, None]
    loss = (100 * np.array([5 / 6, 0.7, 0.3]))[:, None] + np.outer([100, 200, 500], [0, 1])
    payoffs = np.where(aversion > 0, -np.expm1(aversion * loss) / np.where(aversion > 0, aversion, 1), -loss)
    weights = stats.beta(1, 10).pdf(aversion.ravel())
    problem = ChoiceProblem(payoffs, [0.5, 0.5], weights / weights.sum())
    assert maxima(problem, 3, any_solver) == pytest.approx([1, 0.52595, 0.51295], abs=5e-6)
    assert maxima(problem, 3, any_solver, -1) == pytest.approx([0.47405, 0, 0], abs=5e-6)
    assert problem.contains([0.5, 0, 0.5], solver=any_solver)
    assert problem.contains([1, 0, 0], solver=any_solver)


@pytest.mark.parametrize(("bins", "expected"), [(5, 0.5330), (20, 0.5572), (60, 0.5580)])
def test_equal_bins_approach_the_closed_form(bins, expected):
    states, prior = independent_normals("inner", bins, 2)
    payoffs = np.vstack([np.zeros(len(prior)), np.array([[0.6], [-0.4]]) + states])
    assert ChoiceProblem([payoffs], prior).support([0, 0, 1]) == pytest.approx(expected, abs=5e-5)


def test_six_alternatives_and_243_states(conic_solver):
    points = standard_normal("inner", 3)[0]
    payoffs = np.zeros((3, 6, 243))
    states = np.array(list(itertools.product(points, repeat=5))).T
    payoffs[:, 1:] = np.array([0.4, -0.2, -0.9, 0.1, -1.5])[:, None] + points[:, None, None] / 2 + states
    problem, uniform = ChoiceProblem(payoffs, np.full(243, 1 / 243)), np.full(6, 1 / 6)
    expected = [0.652177, 0.960794, 0.640477, 0.227340, 0.817648, 0.038362]
    assert maxima(problem, 6, conic_solver) == pytest.approx(expected, abs=1e-6)
    assert problem.distance(uniform, solver=conic_solver) == pytest.approx(0.140551, abs=1e-6)
    assert problem.distance(uniform, omit=5, solver=conic_solver) == pytest.approx(0.057380, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_the_two_routes_agree(kind, general_solver):
    generator, ours = np.random.default_rng(0), Solver()
    for omit in (None, -1, 0) * 3:
        primitives = random_primitives(kind, generator)
        problem, (_, count, states) = ChoiceProblem(*primitives), primitives[0].shape
        direction = generator.normal(size=count)
        expected = problem.support(direction, solver=general_solver)
        assert problem.support(direction, solver=ours) == pytest.approx(expected, abs=1e-6)
        inside = behaviour(*primitives, np.eye(states))
        for target in (generator.dirichlet(np.ones(count)), np.eye(count)[0], 3 * direction, inside):
            expected = problem.distance(target, omit, solver=general_solver)
            assert problem.distance(target, omit, solver=ours) == pytest.approx(expected, abs=1e-6)
    assert ours.fallbacks == 0


@pytest.mark.parametrize("kind", KINDS)
def test_every_signal_gives_behaviour_in_q(kind):
    generator = np.random.default_rng(1)
    for _ in range(10):
        primitives = random_primitives(kind, generator)
        problem, states = ChoiceProblem(*primitives), primitives[0].shape[2]
        complete, degenerate = np.eye(states), np.ones((1, states))
        for signal in (complete, degenerate, generator.dirichlet(np.full(4, 0.3), states).T):
            assert problem.contains(behaviour(*primitives, signal))
            assert problem.distance(behaviour(*primitives, signal)) == 0


def test_q_grows_with_sigma():
    generator = np.random.default_rng(2)
    states, prior = independent_normals("inner", 4, 3)
    for _ in range(10):
        known, direction = generator.normal(size=(2, 3, 1)), generator.normal(size=3)
        supports = [ChoiceProblem(known + sigma * states, prior).support(direction) for sigma in (0.1, 0.5, 2, 20)]
        assert (np.diff(supports) >= -1e-7).all()
        assert supports[-1] > supports[0] or supports[0] == pytest.approx(direction.max())


def test_relabelling_permutes_the_answer():
    generator = np.random.default_rng(3)
    for _ in range(20):
        payoffs, prior, weights = random_primitives("plain", generator)
        order, vector = generator.permutation(payoffs.shape[1]), generator.dirichlet(np.ones(payoffs.shape[1]))
        first, second = ChoiceProblem(payoffs, prior, weights), ChoiceProblem(payoffs[:, order], prior, weights)
        assert second.support(vector[order]) == pytest.approx(first.support(vector), abs=1e-7)
        assert second.distance(vector[order], 0) == pytest.approx(first.distance(vector, order[0]), abs=1e-7)


@pytest.mark.parametrize("scale", [-2.5, 0.0, 0.4])
def test_the_bootstrap_program_is_a_scaled_distance(scale):
    primitives = random_primitives("plain", np.random.default_rng(4))
    count = primitives[0].shape[1]
    change, measured = np.linspace(-1, 2, count), np.arange(count) < count - 1
    printed = conic.solve(
        conic.distance_program(conic.build_constraints(*primitives), change, measured, scale), "clarabel"
    )
    reduced = (
        abs(scale) * ChoiceProblem(*primitives).distance(change / scale, -1) if scale else np.linalg.norm(change[:-1])
    )
    assert reduced == pytest.approx(printed, abs=1e-6)


def test_an_unproved_answer_falls_back_and_is_counted(monkeypatch):
    monkeypatch.setattr(structured, "solve_all", lambda *_: (np.full(1, np.nan), None))
    problem, solver = ChoiceProblem([np.eye(2)], [0.7, 0.3]), Solver()
    assert problem.support([0, 1], solver=solver) == pytest.approx(0.6, abs=1e-7)
    assert problem.distance([0, 1], 0, solver=solver) == pytest.approx(0.4, abs=1e-7)
    assert (solver.programs, solver.fallbacks) == (2, 2)


def test_mosek_input_can_be_built_without_a_licence():
    pytest.importorskip("mosek")
    blocks = conic.build_constraints(np.eye(2)[None], np.array([[0.7, 0.3]]), np.ones(1))
    data, _, _ = conic.distance_program(blocks, np.array([0.0, 1.0]), np.ones(2, bool)).get_problem_data("MOSEK")
    assert data["A"].nnz > 0


@pytest.mark.skipif(not mosek_obstacle(), reason="MOSEK is licensed here")
def test_mosek_without_a_licence_says_what_to_do():
    with pytest.raises(SolverError, match="need no licence"):
        ChoiceProblem([np.eye(2)], [0.5, 0.5]).support([0, 1], solver="mosek")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ChoiceProblem(np.eye(2), [0.5, 0.5]), "three nonempty axes"),
        (lambda: ChoiceProblem([[[1, np.nan]]], [0.5, 0.5]), "NaN"),
        (lambda: ChoiceProblem([[[1, 2], [3]]], [0.5, 0.5]), "rectangular"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.6]), "sums to 1.1"),
        (lambda: ChoiceProblem([np.eye(2)], [1.5, -0.5]), "negative"),
        (lambda: ChoiceProblem([np.eye(2)], [1]), "prior has shape"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.5], [0.5, 0.5]), "one weight for each"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.5]).support([1, 2, 3]), "each of 2 alternatives"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.5]).distance([1, 0], omit=2), "from 0 to 1"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.5]).distance([1, 0], solver="highs"), "linear programs only"),
        (lambda: ChoiceProblem([np.eye(2)], [0.5, 0.5]).support([1, 0], solver="clarabell"), "Did you mean 'clarabel'"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_rationally_inattentive_chooser_is_in_q():
    """Matějka and McKay's logit, by the Blahut–Arimoto iteration, for cheap and dear attention."""
    generator, informed = np.random.default_rng(5), []
    for cost in (0.05, 0.5, 3.0) * 4:
        payoffs, prior, weights = random_primitives("plain", generator)
        attraction, shares = np.exp((payoffs - payoffs.max(axis=1, keepdims=True)) / cost), np.ones(payoffs.shape[:2])
        for _ in range(20_000):
            rule = shares[:, :, None] * attraction
            shares, last = np.einsum("eyv,ev->ey", rule / rule.sum(axis=1, keepdims=True), prior), shares
            if np.abs(shares - last).max() < 1e-13:
                break
        assert ChoiceProblem(payoffs, prior, weights).contains(weights @ shares)
        informed.append((shares.max(axis=1) < 0.99).any())
    assert sum(informed) >= 6


@pytest.mark.parametrize("kind", ["plain", "ties", "dominated", "impossible_states", "single_state"])
def test_the_equilibrium_behind_a_bound_attains_it(kind, conic_solver):
    generator = np.random.default_rng(6)
    for _ in range(6):
        payoffs, prior, weights = random_primitives(kind, generator)
        problem, vector = ChoiceProblem(payoffs, prior, weights), generator.dirichlet(np.ones(payoffs.shape[1]))
        furthest = problem.equilibrium(vector, solver=conic_solver)
        nearest = problem.nearest_equilibrium(vector, omit=0, solver=conic_solver)
        assert furthest.choice_probabilities @ vector == pytest.approx(problem.support(vector), abs=1e-6)
        gap = np.linalg.norm((nearest.choice_probabilities - vector)[1:])
        assert gap == pytest.approx(problem.distance(vector, omit=0), abs=1e-6)
        for joint in (furthest.joint, nearest.joint):
            assert joint.min() >= 0
            assert joint.sum(axis=1) == pytest.approx(weights[:, None] * prior, abs=1e-7)
            expected = np.einsum("eyv,ekv->eyk", joint, payoffs)
            assert (expected.max(axis=2) - np.einsum("eyy->ey", expected)).max() < 1e-7


def test_the_signal_that_persuades():
    signal = ChoiceProblem([np.eye(2)], [0.7, 0.3]).equilibrium([0, 1]).signal
    assert signal[0] == pytest.approx(np.array([[4 / 7, 0], [3 / 7, 1]]), abs=1e-6)
