"""Andrews and Shi's test against a person-by-person computation, and the January text's moment selection."""

import numpy as np
import pytest
from surveys import simulate_cells

from choicebounds.choices.inference import paper
from choicebounds.choices.inference.andrews_shi import AndrewsShi, decide
from choicebounds.choices.inference.bootstrap import Bootstrap, count_changes
from choicebounds.choices.inference.instruments import contrasts_of
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.inference.selection import selection_constants
from choicebounds.choices.models.base import Resolution
from choicebounds.solvers.routes import Solver

FORMS = ["cramer_von_mises", "kolmogorov_smirnov"]


def person_by_person(test, theta, share, replicates):
    contrasts = contrasts_of(Limits(test.model.predictions(theta, test.cells.covariates), share))
    cell, y = np.divmod(np.repeat(test.units.entries, test.units.copies), test.cells.counts.shape[1])
    limits, size = contrasts.limits[cell], len(cell)
    values = (contrasts.members[cell, y] - limits) * (limits < 1 - 1e-9)
    groups = np.eye(len(test.weights))[test.instruments.places(contrasts)[cell]].sum(axis=2)
    directions = np.eye(contrasts.directions.max() + 1)[contrasts.directions].sum(axis=1)
    moments, room = (np.einsum("ik,ikg,kd->idg", each, groups, directions) for each in (values, 1 - limits))
    used = room.sum(axis=0) >= 10
    used[: limits.shape[1], test.instruments.for_all_directions :] = False

    def mean_and_deviation(rows):
        variances = rows.var(axis=0) * used
        return rows.mean(axis=0), np.sqrt(variances + 0.05 * variances.max(axis=1, keepdims=True) + 1e-300)

    mean, deviation = mean_and_deviation(moments)
    ratios = [np.sqrt(size) * mean / deviation]
    slack = ratios[0] < -np.sqrt(0.3 * np.log(size))
    for replicate in replicates:
        drawn = np.repeat(np.cumsum(test.units.copies) - 1, test.units.resample(0, replicate))
        again, deviation = mean_and_deviation(moments[drawn])
        shift = slack * np.sqrt(0.4 * np.log(size) / np.log(np.log(size)))
        ratios.append(np.sqrt(size) * (again - mean) / deviation - shift)
    squares = np.where(used, np.maximum(ratios, 0), 0).max(axis=1) ** 2
    return squares @ test.weights if test.form == FORMS[0] else squares.max(axis=1)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("instruments", "share"), [("groups", 0.0), ("groups", 0.4), ("hypercubes", 0.4)])
def test_the_statistic_and_draws_equal_a_direct_computation(form, instruments, share):
    model, cells = simulate_cells([1.0, -0.5], 4, 400, 0, cells=150)
    test, theta = AndrewsShi(model, cells, 0, range(4), form, instruments), np.array([2.0, 0.5])
    expected = person_by_person(test, theta, share, range(4))
    assert expected[0] > 5
    assert test.values(theta, share) == pytest.approx(expected, rel=1e-4, abs=1e-6)
    assert test.weights.sum() == pytest.approx(1)


def test_chunks_of_replicates_change_no_bit():
    model, cells = simulate_cells([1.0], 3, 500, 0)
    whole, first, second = (
        AndrewsShi(model, cells, 0, span, FORMS[0], "groups").values(np.array([2.0]))
        for span in (range(40), range(1), range(1, 40))
    )
    assert np.array_equal(whole, np.concatenate([first, second[1:]]))


def test_the_truth_is_kept_and_the_wrong_sign_rejected():
    rejected = []
    for seed in range(40):
        model, cells = simulate_cells([1.0], 3, 300, seed)
        test = AndrewsShi(model, cells, seed, range(60), FORMS[1], "groups")
        # At share 1 every inequality binds.
        rejected.append([test.excess(np.array([beta]), share, 0.95) > 0 for beta, share in ((1, 1), (-1, 0), (0, 0.5))])
    true, wrong, zero = np.mean(rejected, axis=0)
    assert (true <= 0.1, wrong, zero) == (True, 1, 1)


def test_critical_values_stay_moderate_when_everyone_is_informed():
    model, cells = simulate_cells([1.0, 0.5], 5, 800, 0)
    values = AndrewsShi(model, cells, 0, range(100), FORMS[1], "groups").values(np.array([0.02, -0.01]), 1.0)[None]
    assert 4 < decide(np.zeros((1, 2)), values[:, 0], values[:, 1:], [0.95]).critical_values[0, 0] < 15


def test_moment_selection_equals_its_formula_with_two_alternatives():
    (model, cells), theta = simulate_cells([1.0], 2, 900, 3, cells=3), np.array([2.2])
    sets = model.prediction_sets(Resolution(), Solver())
    distances = paper.cell_distances(sets, cells, theta, range(3))
    plain, selected = (Bootstrap(cells, 0, range(9), on).draws(sets, theta, distances, True) for on in (False, True))
    signs, (threshold, shift) = np.array([1.0, -1.0]), selection_constants(900)
    supports = np.array([[sets(theta, x).support(np.array([b, 0])) for b in signs] for x in cells.covariates])
    slack = cells.sizes[:, None] / 30 * (supports - signs * cells.frequencies[:, :1]) > threshold
    assert 0 < slack.sum() < slack.size
    changes = np.array([count_changes(cells, 0, replicate) for replicate in range(9)]) / 30
    terms = signs * changes[:, :, :1] - changes.sum(axis=2, keepdims=True) * supports - shift * slack
    assert selected.values == pytest.approx((terms.max(axis=2).clip(0) ** 2).mean(axis=1), abs=1e-9)
    assert selected.values.sum() < plain.values.sum()
