"""Grids, annealing and projections, on regions whose shape is known."""

import numpy as np
import pytest
from scipy.stats import qmc

from choicebounds.choices.box import Box
from choicebounds.choices.inference.likelihood_ratio import critical_value, decide
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.report.summary import projection_notes
from choicebounds.choices.search import extremes
from choicebounds.choices.search.grids import ProductGrid, _halton, anneal, halton_starts, product_of
from choicebounds.choices.search.projections import project, project_in_pieces

MODEL = LinearModel(["a", "b"], ["x", "y"])
BOX = Box(np.array([-2.0, -3.0]), np.array([2.0, 3.0]), np.array([[0.3, 0.1], [0.0, 0.0]]))


def ends(shape, model=MODEL):
    """The projections of {shape ≤ 1}."""
    critical = critical_value(0.95)
    found = extremes.explore(
        lambda theta: critical * shape(theta),
        critical,
        BOX,
        model.quantities,
        extremes.Search(np.random.default_rng(0), scales=model.scales),
    )
    verdicts = decide(found.thetas, found.statistics, [0.95])
    return project("test", "optimisation", Quantities(model), BOX, verdicts, [0.95], found.converged[None])


def test_the_ends_of_a_thin_tilted_ellipse():
    covariance, centre = np.array([[1, 1.49], [1.49, 2.25]]), np.array([0.4, -0.7])
    table = ends(lambda theta: (theta - centre) @ np.linalg.solve(covariance, theta - centre))
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.array([[-0.6, 1.4], [-2.2, 0.8]]), abs=1e-4)
    assert table["converged"].all()
    assert not table.filter(regex="edge|limited").any(axis=None)


def test_a_region_in_two_pieces():
    table = ends(lambda theta: min(((theta - centre) ** 2).sum() for centre in ([0, 0], [1.2, 2])) / 0.16)
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.array([[-0.4, 1.6], [-0.4, 2.4]]), abs=1e-4)


def test_a_small_region_far_from_every_start_is_found():
    table = ends(lambda theta: ((theta - [1.5, -2.5]) ** 2).sum() / 1e-4)
    assert table["upper"].to_numpy() == pytest.approx([1.51, -2.49], abs=1e-5)


def test_ends_that_rest_on_the_box_are_flagged():
    x, y = ends(lambda theta: (theta[0] - theta[1] / 3) ** 2 * 4).to_dict("records")
    assert (x["upper"], x["upper_at_edge"], x["upper_limited_by_box"]) == (pytest.approx(1.5, abs=1e-4), False, True)
    assert (y["lower"], y["lower_at_edge"], y["upper_at_edge"]) == (pytest.approx(-3), True, True)


def test_a_ratio_is_optimised_too():
    table = ends(lambda theta: (theta[0] / np.exp(theta[1] / 2) - 0.1) ** 2 * 100, LinearModel(["a", "b"], ["x"], 0))
    assert table.set_index("parameter").loc["x/sigma", ["lower", "upper"]].tolist() == pytest.approx([0, 0.2], abs=1e-5)


def test_an_unfinished_search_is_flagged(monkeypatch):
    monkeypatch.setattr(extremes, "MOST_CLIMBS", 1)
    assert not ends(lambda theta: theta @ theta)["converged"].any()


def test_an_empty_region_is_a_result():
    table = ends(lambda theta: 2 + theta @ theta)
    assert table["empty"].all()
    assert table[["lower", "upper"]].isna().all(axis=None)
    assert "is empty" in projection_notes(table.assign(informed_share=0))[0]


def test_a_coarse_grid_is_reported():
    grid = ProductGrid({"x": 5, "y": 61}).thetas(BOX)
    assert grid[-3:].tolist() == [[0.3, 0.1], [0, 0], [0.3, 0.1]]
    verdicts = decide(grid, critical_value(0.95) * (grid**2).sum(axis=1) / 1.1, [0.95])
    table = project("paper", "product", Quantities(MODEL), BOX, verdicts, [0.95], None)
    assert table[["lower", "upper", "gap"]].to_numpy() == pytest.approx(np.array([[-1, 1, 1], [-1, 1, 0.1]]))
    assert table["converged"].tolist() == [False, True]
    assert not project("paper", "annealing", Quantities(MODEL), BOX, verdicts, [0.95], None)["converged"].any()
    assert "too coarse to place the ends for x." in projection_notes(table.assign(informed_share=0))[0]


def test_annealing_keeps_every_point_and_descends():
    starts, seen = halton_starts(BOX, 6, seed=0), []
    assert np.array_equal(starts[:2], BOX.anchors)
    assert (np.abs(starts[2:] - np.resize(BOX.anchors, (4, 2))) <= BOX.width / 4).all()

    def objective(theta):
        seen.append(theta)
        return ((theta - [1.5, -2]) ** 2).sum()

    path = anneal(objective, BOX, starts[3], 0.1, 300, np.random.default_rng(0))
    assert path.shape == (300, 2)
    assert np.array_equal(path, seen)
    assert np.array_equal(path[0], starts[3])
    assert np.linalg.norm(path - [1.5, -2], axis=1).min() < 0.1


def test_a_projection_with_a_hole_has_a_row_for_each_piece():
    axes = ProductGrid({"x": 41, "y": 3}, {"y": [3, -3, 0.5]}).axes(BOX)
    assert (axes[0][27], axes[1].tolist()) == (0.7, [-3, 0.5, 3])
    thetas = product_of(axes)
    accepted = (thetas[:, 1] == 0.5) & ((np.abs(thetas[:, 0] + 0.5) < 0.55) | (thetas[:, 0] >= 0.7))
    table = project_in_pieces("identified_set", Quantities(MODEL), BOX, thetas, accepted)
    rows = table[["parameter", "piece", "lower", "upper", "upper_at_edge"]].to_numpy().tolist()
    assert rows == [["x", 1, -1, 0, False], ["x", 2, 0.7, 2, True], ["y", 1, 0.5, 0.5, False]]


def test_a_costly_statistic_keeps_near_its_budget():
    calls = []
    found = extremes.explore(
        lambda theta: calls.append(0) or theta @ theta,
        1,
        BOX,
        MODEL.quantities,
        extremes.Search(np.random.default_rng(0), 200),
    )
    assert len(calls) < 600
    assert not found.converged.any()
    assert found.thetas[found.statistics <= 1].max(axis=0) == pytest.approx([1, 1], abs=1e-3)


def test_an_optimiser_that_stops_just_short_of_the_box_is_still_flagged():
    verdicts = decide(np.array([[-1.0, 2.997], [0.5, 0.0]]), np.zeros(2), [0.95])
    x, y = project("test", "optimisation", Quantities(MODEL), BOX, verdicts, [0.95], np.ones((1, 2, 2), bool)).to_dict(
        "records"
    )
    assert (x["lower_limited_by_box"], x["upper_limited_by_box"], y["upper_at_edge"]) == (True, False, True)


def test_starts_are_points_of_the_halton_sequence():
    places = np.array([0, 1, 7, 4095, 2310])
    assert _halton(places, 9) == pytest.approx(qmc.Halton(9, scramble=False).random(4096)[places], abs=1e-15)
