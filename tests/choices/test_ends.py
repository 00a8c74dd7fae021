"""The search by gradients, on regions whose ends are known."""

import numpy as np
import pytest
import scipy

from choicebounds.choices.box import Box
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.search.ends import find_ends
from choicebounds.choices.search.extremes import Search
from choicebounds.choices.search.paper_limits import worth_programs
from choicebounds.choices.search.projections import attained, project

# Very thin, and in units that differ a thousandfold.
ROOT = np.array([[1.0, 0, 0], [0.99, 0.05, 0], [0.3, -0.2, 0.4]]) * [[1], [1e-3], [1]]
PRECISION, CENTRE = np.linalg.inv(ROOT @ ROOT.T), np.array([0.5, 0.001, -1])
QUANTITIES = Quantities(LinearModel(["A", "B"], ["x", "y", "z"]), {"sum": "x + z"})
BOX = Box(np.full(3, -9.0), np.full(3, 9.0), np.zeros((1, 3)))


def ellipsoid(theta):
    return (theta - CENTRE) @ PRECISION @ (theta - CENTRE)


def slopes(theta):
    return 2 * PRECISION @ (theta - CENTRE)


def explored(statistic, gradient, critical, box=BOX, information=PRECISION, seed=0, **more):
    search = Search(np.random.default_rng(seed), gradient=gradient, information=lambda *_: information, **more)
    found = find_ends(statistic, critical, box, QUANTITIES, search)
    blank, accepted = np.zeros(len(found.thetas)), found.statistics[:, None] <= critical
    verdicts = Verdicts(found.thetas, found.statistics, blank, blank[:, None], accepted)
    rows = project("test", "optimisation", QUANTITIES, box, verdicts, [0.95], found.converged[None])
    return found.thetas[accepted[:, 0]], rows


def test_the_ends_and_the_outline_of_an_ellipsoid():
    inside, rows = explored(ellipsoid, slopes, 4.0, featured=[0, 2])
    directions = np.vstack([np.eye(3), [1, 0, 1]])
    reach = 2 * np.linalg.norm(directions @ ROOT, axis=1)
    assert (rows["upper"] - directions @ CENTRE).to_numpy() == pytest.approx(reach, rel=3e-3)
    assert (directions @ CENTRE - rows["lower"]).to_numpy() == pytest.approx(reach, rel=3e-3)
    assert rows["converged"].all()
    assert not rows["whole_box"].any()
    assert max(map(ellipsoid, inside)) <= 4
    area = 4 * np.pi * np.sqrt(np.linalg.det((ROOT @ ROOT.T)[np.ix_([0, 2], [0, 2])]))
    assert 0.93 * area < scipy.spatial.ConvexHull(inside[:, [0, 2]]).volume <= area


def test_an_empty_region():
    assert explored(ellipsoid, slopes, -1.0)[1]["empty"].all()


def test_the_whole_box_is_told_from_one_that_lacks_a_corner():
    def rows(critical):
        return explored(np.sum, np.ones_like, critical, information=np.eye(3))[1]

    assert rows(27.1)["whole_box"].all()
    almost = rows(26.9)
    assert almost["upper_at_edge"][:3].all()
    assert not almost["whole_box"].any()


def test_a_ragged_region_is_not_called_converged():
    waves = np.random.default_rng(0).normal(size=(40, 3)) * 8

    def statistic(theta):
        return theta @ theta + 2 * np.cos(waves @ theta).sum()

    def gradient(theta):
        return 2 * theta - 2 * np.sin(waves @ theta) @ waves

    assert not explored(statistic, gradient, 10.0, information=np.eye(3))[1]["converged"].any()


def test_the_highest_of_several_close_summits_is_found():
    """The region is a union of balls, so each end is known. Two climbs often agree on a lower ball."""
    centres = np.array([[0.0, 0, 0], [0.1, 0.9, 0], [0.1, -0.9, 0], [0.22, 0, 0.9], [0.1, 0, -0.9]])

    def statistic(theta):
        return 10 * ((theta - centres) ** 2).sum(axis=1).min()

    def gradient(theta):
        return 20 * (theta - centres[((theta - centres) ** 2).sum(axis=1).argmin()])

    ends = [
        explored(statistic, gradient, 10.0, information=9 * np.eye(3), seed=seed, sides=[1])[0][:, 0].max()
        for seed in range(20)
    ]
    assert np.isclose(ends, 1.22, atol=0.005).sum() >= 18


def test_a_region_that_fills_its_box_needs_no_climb():
    tried, search = [], Search(np.random.default_rng(0), gradient=np.zeros_like, information=lambda *_: np.eye(3))
    found = find_ends(lambda theta: tried.append(theta) or 0.0, 1.0, BOX, Quantities(QUANTITIES.model, {}), search)
    assert found.converged.all()
    assert len(np.unique(tried, axis=0)) <= 1 + 2**3


def test_programs_go_to_ends_that_converged_unless_every_one_is_asked_for():
    thetas, blank = np.vstack([np.diag([1.0, 1, 2]), -np.diag([1.0, 1, 2])]), np.zeros(6)
    region, converged = Verdicts(thetas, blank, blank, blank[:, None], np.ones((6, 1), bool)), np.ones((1, 4, 2), bool)
    converged[0, 1, 0] = False
    assert len(worth_programs(QUANTITIES, region, converged, True)) == 6
    assert sorted(worth_programs(QUANTITIES, region, converged, False).tolist()) == sorted(
        thetas[[0, 2, 3, 5]].tolist()
    )


def test_few_thetas_attain_all_the_ends():
    thetas = np.array([[0, 0, 1], [1, 1, 1], [-1, 0, 0], [-1, -1, -1], [5, 5, 5.0]])
    rows = attained(QUANTITIES, thetas, np.arange(5) < 4)
    assert rows == {(name, side): row for name in ("x", "y", "z", "sum") for side, row in (("lower", 3), ("upper", 1))}
