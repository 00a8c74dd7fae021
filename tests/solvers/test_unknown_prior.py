"""Appendix C, against closed forms and against a grid over the prior."""

import numpy as np
import pytest

from choicebounds import ChoiceProblem, InputError, prior_bounds

MATCH = np.eye(2)[None, None]


def test_matching_the_state():
    bounds = prior_bounds(MATCH, [[0.4, 0.6]])
    assert (bounds.lower[0, 0], bounds.upper[0, 0]) == (pytest.approx([0.2, 0.3]), pytest.approx([0.7, 0.8]))
    joint = prior_bounds(MATCH, [[0.4, 0.6]], of=[0, 1]).lower_joint
    assert joint[0, 0] == pytest.approx(np.array([[0.4, 0], [0.3, 0.3]]))


def test_the_bounds_are_those_of_a_grid_search():
    payoffs, observed = np.array([[[0, -3], [-0.4, -1.5], [-1, -1]]]), [0.5, 0.2, 0.3]
    grid = np.linspace(0.001, 0.999, 999)
    feasible = grid[[ChoiceProblem(payoffs, [1 - loss, loss]).contains(observed) for loss in grid]]
    bounds = prior_bounds(payoffs[None], [observed], of=[0, 1])
    assert [bounds.lower, bounds.upper] == pytest.approx([feasible.min(), feasible.max()], abs=1e-3)


def test_a_shared_prior_intersects_the_cells_bounds():
    payoffs = np.concatenate([MATCH, MATCH])
    bounds = prior_bounds(payoffs, [[0.4, 0.6], [0.9, 0.1]], same_prior=True)
    assert (bounds.lower[1, 0, 1], bounds.upper[0, 0, 1]) == pytest.approx((0.3, 0.55))
    opposed = prior_bounds(
        np.array([[[[1, 0], [0, 9]]], [[[9, 0], [0, 1]]]]), [[1, 0], [0, 1]], [0, 1], same_prior=True
    )
    assert opposed.empty
    assert np.isnan(opposed.lower)


def test_known_type_weights_narrow_the_bounds():
    payoffs = np.array([[[[1, 0], [0, 1]], [[1, 0], [0, 4]]]])
    free, known = (prior_bounds(payoffs, [[0, 1]], [0, 1], type_weights=weights) for weights in (None, [0.5, 0.5]))
    assert (free.lower, known.lower) == pytest.approx((0.2, 0.35))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((MATCH[0], [[1, 0]]), "four axes"),
        ((MATCH, [1, 0]), r"Give \(1, 2\)"),
        ((MATCH, [[1, 0]], [1, 2, 3]), "broadcasts"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        prior_bounds(*arguments)
