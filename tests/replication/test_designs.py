"""The paper's designs, as the built-in config states them."""

import numpy as np
import pytest
from studies import prepared

from choicebounds import SolverError
from choicebounds.choices.inference.identified_set import FEASIBLE, audit, cell_order, extreme_values, first_failure
from choicebounds.choices.search.grids import product_of
from choicebounds.choices.search.polygon import outline
from choicebounds.solvers.routes import Solver


def design(name, **changes):
    run = prepared(name, {name: changes})
    return (
        run,
        run.model.prediction_sets(run.resolution, Solver()),
        np.array([run.study.population.truth[key] for key in run.model.parameters]),
    )


@pytest.mark.parametrize("name", [f"dgp{number}" for number in range(1, 8)] + ["january_dgp3", "january_dgp4"])
def test_the_truth_is_in_the_default_set(name):
    run, sets, truth = design(name)
    assert first_failure(sets, run.sample.cells, truth, range(len(run.sample.cells))) == FEASIBLE


def test_the_printed_grids_are_no_outer_set():
    run, sets, truth = design("dgp4_paper")
    assert first_failure(sets, run.sample.cells, truth, cell_order(run.model, run.sample.cells)) != FEASIBLE


@pytest.mark.parametrize(
    ("name", "expected"), [("dgp2", [3.379, 0.502]), ("dgp3", [2.245, 0.545]), ("dgp4", [1.6, 0.5])]
)
def test_complete_information_fits(name, expected):
    run, _, _ = design(name)
    complete, degenerate = run.model.fits(run.sample.cells)
    assert complete.theta == pytest.approx(expected, abs=5e-4)
    assert (complete.method, degenerate.method) == ("likelihood", "least_squares")


def test_the_degenerate_fit_recovers_dgp7_and_the_complete_one_has_no_gamma():
    run, _, truth = design("dgp7")
    complete, degenerate = run.model.fits(run.sample.cells)
    assert degenerate.theta == pytest.approx(truth, abs=1e-3)
    assert list(complete.estimates) == ["beta"]


def test_dgp5_has_its_known_polygon():
    run, sets, truth = design("dgp5")
    cell = run.sample.cells.covariates
    corners = outline(sets(truth, cell[0]))
    assert corners.min(axis=0) == pytest.approx([0.47405, 0, 0], abs=5e-6)
    assert corners.max(axis=0) == pytest.approx([1, 0.52595, 0.51295], abs=5e-6)
    for direction in np.random.default_rng(0).normal(size=(200, 3)):
        assert (corners @ direction).max() == pytest.approx(sets(truth, cell[0]).support(direction), abs=1e-6)
    points = [
        run.model.choice_probabilities(truth, cell, signal, run.resolution)[0] for signal in ("complete", "degenerate")
    ]
    assert np.array(points) == pytest.approx(np.array([[0.5, 0, 0.5], [1, 0, 0]]))


def test_dgp7_on_the_printed_types_and_the_search_for_its_ends():
    run, sets, truth = design("dgp7", discretisation={"method": "paper"})
    cells, thetas = run.sample.cells, product_of([np.arange(16) / 10, [0.5, 1, 3, 10, 20], [1, 10]])
    chosen = cell_order(run.model, cells)
    failures = np.array([first_failure(sets, cells, theta, chosen) for theta in thetas])
    feasible = thetas[failures == FEASIBLE]
    assert np.unique(feasible[:, 0]).tolist() == [0.7, 0.8, 0.9]
    assert extreme_values(sets, cells, thetas, chosen, truth).T.tolist() == [
        feasible.min(0).tolist(),
        feasible.max(0).tolist(),
    ]

    routes = [sets, run.model.prediction_sets(run.resolution, Solver("clarabel"))]
    assert max(check.difference for check in audit(routes, cells, thetas, failures, chosen, 0, 10)) < 1e-6
    with pytest.raises(SolverError, match="contradicts"):
        audit(routes, cells, thetas, np.where(failures == FEASIBLE, 0, failures), chosen, 0, len(thetas))


def test_cells_that_differ_only_in_order_are_solved_once():
    run, _, _ = design("dgp3")
    assert len(cell_order(run.model, run.sample.cells)) == 10
    run, _, _ = design("dgp3", simulation={"sample_size": 5000})
    assert len(cell_order(run.model, run.sample.cells)) == 27


def test_a_sample_follows_the_population():
    exact, drawn = design("dgp6")[0].sample.cells, design("dgp6", simulation={"sample_size": 2_000_000})[0].sample.cells
    assert (exact.exact, drawn.exact, drawn.people) == (True, False, 2_000_000)
    assert drawn.frequencies == pytest.approx(exact.frequencies, abs=0.01)


@pytest.mark.parametrize("outside", [None, "a"])
def test_a_simulated_linear_model_is_recovered(outside):
    truth = {"x": 0.8} | ({"log_variance": 0.5} if outside else {})
    blocks = [{"values": {"x_a": [0, 1, 2], "x_b": [1, -1, 0.5], "x_c": [0, 0, -1]}}]
    study = {"model": "linear", "alternatives": ["a", "b", "c"], "attributes": {"x": "x_{alternative}"}}
    simulation = {"truth": truth, "information": {"complete": 1}, "blocks": blocks}
    run, sets, truth = design("mine", **study, outside_option=outside, simulation=simulation)
    assert run.model.fits(run.sample.cells)[0].theta == pytest.approx(truth, abs=1e-5)
    run, sets, truth = design(
        "mine", **study, outside_option=outside, simulation=simulation | {"information": {"degenerate": 1}}
    )
    assert first_failure(sets, run.sample.cells, truth, range(3)) == FEASIBLE
    assert first_failure(sets, run.sample.cells, -truth, range(3)) != FEASIBLE
