"""The supplement's inference: quantile cubes, the grid, and calibrated projections."""

from dataclasses import replace

import numpy as np
import pytest
from households import MIX, MODEL, TRUTH, draw_cells, menus, mixed_shares
from scipy.optimize import linprog
from scipy.special import ndtr, ndtri, softmax

from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference import minimax
from choicebounds.choices.inference.andrews_shi import HOPELESS, AndrewsShi
from choicebounds.choices.inference.calibration import Calibration, radius
from choicebounds.choices.inference.instruments import quantile_cubes
from choicebounds.choices.models.choice_sets.logit import LogitModel
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.search.calibrated import CalibratedTest, calibrated_intervals
from choicebounds.choices.search.moment_grid import grid_size, moment_grid
from choicebounds.choices.search.screening import LowerBound, hopeful_points
from choicebounds.choices.search.set_sizes import size_bounds

BLOCK = CalibratedTest(seed=0, replicates=200, instruments="quantiles", budget=3000)


@pytest.fixture(scope="module")
def cells():
    generator = np.random.default_rng(0)
    covariates = menus(generator, 256)
    return draw_cells(generator, covariates, mixed_shares(MODEL, TRUTH, covariates, MIX), 12_800)


def printed_test(cells, replicates):
    return AndrewsShi(MODEL, cells, 0, range(replicates), "kolmogorov_smirnov", "quantiles")


@pytest.mark.parametrize("clustered", [False, True])
def test_the_statistic_and_draws_are_those_of_section_s2(cells, clustered):
    generator, theta = np.random.default_rng(1), np.array([0.0034, 0.05])
    entries = np.repeat(np.arange(cells.counts.size), cells.counts.ravel())
    if clustered:
        cells = cells.with_design(
            entries, generator.uniform(0.5, 2, len(entries)), generator.integers(300, size=len(entries))
        )
    units, (members, limits), cubes = (
        cells.units,
        MODEL.set_limits(theta, cells.covariates, 0),
        quantile_cubes(cells, MODEL)[1],
    )
    cell, y = np.divmod(units.entries, 5)
    groups = np.column_stack([np.ones(len(cubes), bool), cubes[:, None] == np.arange(64)])
    terms = groups[cell, :, None] * (units.weights[:, None] * (members.T[y] - limits[cell]))[:, None]
    terms = np.add.reduceat(terms, units.starts[:-1])[:, (cells.heads * groups.T) @ (1 - limits) >= 10]

    def mean_and_deviation(copies):
        mean = np.average(terms, axis=0, weights=copies)
        return mean, np.sqrt(np.maximum(np.average((terms - mean) ** 2, axis=0, weights=copies), 1 / units.size))

    (mean, deviation), log = mean_and_deviation(units.copies), np.log(units.size)
    ratios = [np.sqrt(units.size) * mean / deviation]
    shift = np.where(ratios[0] / np.sqrt(0.3 * log) >= -1, 0, -np.sqrt(0.4 * log / np.log(log)))
    for again, spread in (mean_and_deviation(units.resample(0, replicate)) for replicate in range(5)):
        ratios.append(np.sqrt(units.size) * (again - mean) / spread + shift)
    test = printed_test(cells, 5)
    assert len(test.weights) == 65
    assert ratios[0].max() > 1
    assert test.values(theta) == pytest.approx(np.maximum(np.max(ratios, axis=1), 0) ** 2, rel=1e-5)


def test_cubes_are_octiles(cells):
    sides, cubes = quantile_cubes(cells, MODEL)
    assert sides.tolist() == [8, 8]
    for steps, values in zip(np.divmod(cubes, 8), MODEL.axes(cells.covariates).values(), strict=True):
        assert (steps == values.argsort().argsort() // 32).all()


def test_the_supplements_grid():
    thetas = moment_grid(MODEL, 0.0005)
    values = MODEL.quantities(thetas[::997])
    steps = np.column_stack([values["mean"] / 0.03, values["variance"] / 0.0009]) / 0.0005
    assert steps == pytest.approx(steps.round())
    assert len(thetas) == grid_size(0.0005) == sum((k * (2000 - k) - 1) // 2000 for k in range(1, 2000))
    assert thetas[:, 1].max() < 1


@pytest.mark.parametrize("share", [0.0, 0.3])
def test_screening_loses_no_point(cells, share):
    thetas, test = moment_grid(MODEL, 0.01), printed_test(cells, 0)
    exact, bound = np.array([test.values(theta, share)[0] for theta in thetas]), LowerBound(MODEL, cells, share)
    assert all((bound(thetas, knots) <= exact + 1e-9).all() for knots in (8, 256))
    assert (bound(thetas, 256) > HOPELESS).mean() > 0.8
    hopeful = hopeful_points(MODEL, cells, MODEL.default_box(cells, []), 0.01, share)
    assert len(hopeful) > 1
    assert (hopeful == thetas[exact < HOPELESS]).all()


@pytest.mark.parametrize("pivots", [60, 1])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_batched_programs_match_highs(size, pivots, monkeypatch):
    monkeypatch.setattr(minimax, "MOST_PIVOTS", pivots)
    generator = np.random.default_rng(size)
    constants, slopes = generator.normal(size=(25, 12)), generator.normal(size=(12, size))
    slopes[:3], slopes[3] = slopes[4], 0
    lower, upper = -3 * generator.random(size), np.append(3 * generator.random(size - 1), 0)
    for level in (generator.normal(size=size), np.eye(size)[0]):
        program = {"A_ub": np.column_stack([slopes, -np.ones(12)]), "A_eq": [[*level, 0]], "b_eq": [0]}
        bounds = [*zip(lower, upper, strict=True), (None, None)]
        expected = [linprog(np.eye(size + 1)[-1], b_ub=-row, bounds=bounds, **program).fun for row in constants]
        assert minimax.least_maxima(constants, slopes, level, lower, upper) == pytest.approx(expected, abs=1e-7)


def test_the_radius_solves_its_equation():
    assert 1 - (1 - 2 * ndtr(-radius(10, 2) / 0.8)) ** 90 == pytest.approx(0.01)


def test_one_binding_moment_has_the_normal_critical_value():
    model = LogitModel(["a", "b"], 2, None, ["x"], [], 32)
    cells, box = (
        Cells(np.array([[[0.0], [1.0]]]), np.array([[3000, 7000]])),
        Box(-np.ones(1), 3 * np.ones(1), np.zeros((1, 1))),
    )
    block = replace(BLOCK, replicates=4000)
    row = calibrated_intervals(Calibration(block.on(model, cells), box, 0), Quantities(model), block, 0.95)
    # The opposite moment is as near as 2 errors to binding, so the end has either the one- or the two-sided value.
    ends = (softmax([[0, 0], row[["lower", "upper"]].to_numpy()[0]], axis=0)[1] - 0.7) / np.sqrt(0.21 / 10_000)
    assert (np.abs(ends) > ndtri(0.95) - 0.1).all()
    assert (np.abs(ends) < ndtri(0.975) + 0.1).all()
    assert ends[0] < 0 < ends[1]


def test_the_search_reaches_the_ends_of_a_grid(cells):
    box, quantities = MODEL.default_box(cells, []), Quantities(MODEL)
    calibration = Calibration(BLOCK.on(MODEL, cells), box, 0.0)
    lower, upper = calibrated_intervals(calibration, quantities, BLOCK, 0.95, ["mean"])[["lower", "upper"]].iloc[0]
    thetas = hopeful_points(MODEL, cells, box, 0.002, 0.0)
    ratios = np.array([calibration.statistic(theta) for theta in thetas])
    thetas, ratios = thetas[ratios < 4], ratios[ratios < 4]
    critical = np.array([calibration.critical_value(theta, np.array([1.0, 0.0]), 0.95) for theta in thetas])
    passed, step = thetas[ratios <= critical, 0], 0.03 * 0.002
    # The grid has no small variances, where the least mean lies.
    assert passed.min() - 4 * step < lower <= passed.min() + 0.2 * step
    assert passed.max() - 0.2 * step <= upper < passed.max() + 4 * step
    # Covering one coordinate takes less than covering all of θ.
    whole = [calibration.critical_value(theta, np.zeros(2), 0.95) for theta in thetas[::10]]
    assert (critical[::10] <= np.add(whole, 1e-9)).all()
    assert (critical[::10] < np.subtract(whole, 0.3)).any()


def test_both_kinds_of_interval_cover_on_the_boundary():
    generator, covariates = np.random.default_rng(0), menus(np.random.default_rng(2), 16)
    # These people choose 1000 whenever it is among their best three, so that inequality binds in every cube.
    members, masses = MODEL.best_sets(TRUTH, covariates, 3)
    shares, rejected = masses @ np.eye(5)[4 - members[:, ::-1].argmax(axis=1)], []
    for _ in range(150):
        cells = draw_cells(generator, covariates, shares, 8000)
        test = printed_test(cells, 100)
        calibration = Calibration(test, MODEL.default_box(cells, []), 0.0)
        covered = calibration.statistic(TRUTH) <= calibration.critical_value(TRUTH, np.zeros(2), 0.9)
        rejected.append([test.excess(TRUTH, 0, 0.9) > 0, not covered])
    assert (np.mean(rejected, axis=0) < 0.1 + 2 * np.sqrt(0.09 / 150)).all()
    assert (np.mean(rejected, axis=0) > 0.02).all()


def test_bounds_on_set_sizes_hold_the_truth(cells):
    rows = size_bounds(MODEL, cells, MODEL.default_box(cells, []), BLOCK, 0.95).set_index("size")
    assert 0.35 < rows.loc[5, "upper"] < 0.5
    assert rows.loc[5, "upper"] < rows.loc[4, "upper"] < 1
    assert rows.loc[3, ["lower", "upper"]].tolist() == [1 - rows.loc[4, "upper"], 1]


def test_the_linear_model_gets_a_calibrated_function():
    generator, model, truth = np.random.default_rng(0), LinearModel(list("abc"), ["x", "z"]), np.array([1.0, -0.5])
    covariates, block = generator.normal(size=(12, 3, 2)), replace(BLOCK, instruments="groups")
    cells = draw_cells(generator, covariates, mixed_shares(model, truth, covariates, {"complete": 1}), 12_000)
    calibration = Calibration(block.on(model, cells), Box(np.full(2, -4.0), np.full(2, 4.0), truth[None]), 0.8)
    row = calibrated_intervals(calibration, Quantities(model, {"ratio": "z / x"}), block, 0.95, ["ratio"]).iloc[0]
    assert -1.2 < row["lower"] < -0.5 < row["upper"] < 0
