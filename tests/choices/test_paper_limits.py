"""The paper's test against the closed-form limits."""

import cvxpy as cp
import numpy as np
import pytest

from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.bootstrap import count_changes
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.inference.paper import cell_distances, statistic
from choicebounds.choices.inference.paper_limits import PaperLimits, verdicts_of
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.models.partly_informed import Programs


def study(count, outside, cells=6, people=30, seed=0):
    generator = np.random.default_rng(seed)
    model = LinearModel([f"y{k}" for k in range(count)], ["a", "b"], outside)
    covariates = generator.normal(size=(cells, count, 2))
    if outside is not None:
        covariates[:, outside] = 0
    members = np.append(np.arange(cells), generator.integers(cells // 2, size=people - cells))
    sample = Cells.from_members(covariates, members, generator.integers(count, size=people), count)
    return model, sample, np.array([1.3, -0.9, 0.4])[: len(model.parameters)]


def conic_distance(limits, cell, target, omit, scale=1.0):
    """From the target to scale × the cell's polytope."""
    shares, (caps, order, nested) = cp.Variable(len(target)), limits.caps
    within = [cp.sum(shares) == 1, shares >= limits.floors[cell], shares <= caps[cell]]
    within.append(cp.cumsum(shares[order[cell]]) <= nested[cell] + 1e-12)
    error = (scale * shares - target)[np.arange(len(target)) != omit]
    return cp.Problem(cp.Minimize(cp.norm(error)), within).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(("count", "outside"), [(2, None), (2, 0), (3, 2), (5, None), (6, 0), (7, 3)])
@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_distances_are_those_of_a_conic_solver(count, outside, share):
    model, cells, theta = study(count, outside, seed=count)
    generator, limits = np.random.default_rng(1), Limits(model.predictions(theta, cells.covariates), share)
    # Corners, points inside the simplex, and the points outside it that a bootstrap gives.
    spread = generator.normal(size=(6, count))
    targets = [np.eye(count)[generator.integers(count, size=6)], generator.dirichlet(np.ones(count), 6)]
    targets = np.vstack([*targets, spread + (1 - spread.sum(axis=1, keepdims=True)) / count])
    owners = np.arange(18) % 6
    for omit in (-1, count - 1):
        expected = [conic_distance(limits, cell, target, omit) for cell, target in zip(owners, targets, strict=True)]
        assert np.sqrt(limits.squared_distances(targets, owners, omit)) == pytest.approx(expected, abs=1e-6)
        assert max(expected) > 0.3


@pytest.mark.parametrize("clustered", [False, True])
def test_the_statistic_is_15_and_each_replicate_is_d8(clustered):
    model, cells, theta = study(4, 0)
    if clustered:
        entries = np.repeat(np.arange(cells.counts.size), cells.counts.ravel())
        cells = cells.with_design(entries, np.linspace(0.5, 2, 30), np.arange(30) % 11)
    limits = Limits(model.predictions(theta, cells.covariates), 0.25)

    def total(changes):
        terms = [conic_distance(limits, cell, row, 3, row.sum()) for cell, row in enumerate(changes)]
        return np.square(terms).sum() / (30 * 6)

    expected = [total(cells.counts), *(total(count_changes(cells, 7, replicate)) for replicate in range(5))]
    assert PaperLimits(model, cells, 7, 5).values(theta, 0.25) == pytest.approx(expected, rel=1e-5)


def test_blocks_of_replicates_change_nothing(monkeypatch):
    model, cells, theta = study(4, 0)
    whole = PaperLimits(model, cells, 0, 20).values(theta)
    monkeypatch.setattr("choicebounds.choices.inference.paper_limits.BLOCK", 6 * 7)
    assert (PaperLimits(model, cells, 0, 20).values(theta) == whole).all()


@pytest.mark.parametrize("share", [0, 0.5])
def test_it_lies_between_the_statistics_of_an_inner_and_a_coarse_outer_grid(share):
    model, cells, theta = study(4, None, cells=12, people=60)

    def by_programs(method, points):
        sets = Programs(model, Resolution(method, points), share=share).open()[0]
        return statistic(cells, cell_distances(sets, cells, theta, range(len(cells))))

    closed = PaperLimits(model, cells, 0, 1).values(theta, share)[0]
    assert by_programs("outer", 3) < closed < by_programs("inner", 6) < by_programs("inner", 4)


@pytest.mark.parametrize("outside", [None, 0, 4])
@pytest.mark.parametrize("share", [0, 0.3])
def test_the_gradient_and_the_sign_of_the_excess(outside, share):
    model, cells, theta = study(5, outside, cells=40, people=200)
    test, steps = PaperLimits(model, cells, 0, 50), 1e-5 * np.eye(len(theta))
    differences = [
        (test.excess(theta + step, share, 0.9) - test.excess(theta - step, share, 0.9)) / 2e-5 for step in steps
    ]
    assert test.gradient(theta, share, 0.9) == pytest.approx(differences, abs=2e-3 * np.abs(differences).max())
    thetas = np.linspace(0, 2, 21)[:, None] * theta
    accepted = verdicts_of(thetas, np.array([test.values(row, share) for row in thetas]), [0.9]).accepted[:, 0]
    assert [test.excess(row, share, 0.9) <= 0 for row in thetas] == accepted.tolist()
    assert accepted[0]
    assert not accepted[-1]
