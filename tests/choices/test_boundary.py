"""Tracing finds the boundaries of sets that are known in closed form."""

import numpy as np
import pandas as pd
import pytest

from choicebounds.choices.report.set_figures import Panel, panel_outline
from choicebounds.choices.search.boundary import PARTS, Feasibility, trace_boundary
from choicebounds.choices.search.grids import product_of

AXIS = np.linspace(-1.5, 1.5, 21)
STEP = 3 / PARTS


class EveryCell(Feasibility):
    """Plain bisection."""

    may_hold = Feasibility.holds


def traced(conditions, axes, test=Feasibility):
    """Each condition stands for a cell. Gives the first panel, and the number of programs."""
    names, thetas, solved = ["x", "y", "z"][: len(axes)], product_of(axes), []

    def fits(theta, cell):
        solved.append(cell)
        return conditions[cell](theta)

    accepted = np.array([all(holds(theta) for holds in conditions) for theta in thetas])
    boundary = trace_boundary(names, axes, accepted, test(fits, range(len(conditions))))
    return Panel("", pd.DataFrame(thetas, columns=names).assign(accepted=accepted), names[:2], {}, boundary), len(
        solved
    )


def test_a_ring_keeps_its_hole():
    panel, _ = traced([lambda theta: np.hypot(*theta) <= 1.1, lambda theta: np.hypot(*theta) >= 0.5], [AXIS, AXIS])
    hole, rim = sorted((np.hypot(*ring.T) for ring in panel_outline(panel).rings), key=max)
    assert 0.5 <= hole.min() <= hole.max() <= 0.5 + STEP
    assert 1.1 - STEP <= rim.min() <= rim.max() <= 1.1


def test_every_cell_has_its_say_but_few_steer():
    sides = np.array([[np.cos(angle), np.sin(angle)] for angle in np.linspace(0, 2 * np.pi, 40, endpoint=False)])
    conditions = [lambda theta, side=side: side @ theta <= 1 for side in sides]
    (panel, programs), (plain, more) = (traced(conditions, [AXIS, AXIS], test) for test in (Feasibility, EveryCell))
    pd.testing.assert_frame_equal(panel.boundary, plain.boundary)
    reach = (panel_outline(panel).rings[0] @ sides.T).max(axis=1)
    assert 1 - STEP <= reach.min() <= reach.max() <= 1
    assert programs < more
    for row in panel.boundary.to_dict("records"):
        beyond = np.where(np.array(panel.names) == row["parameter"], row["rejected"], row["theta"])
        assert (sides @ beyond).max() > 1


def test_the_shadow_of_a_slanted_ellipsoid():
    """Its shadow is the ellipse of the leading block of its matrix."""
    spread = np.array([[1.0, 0.2, 0.7], [0.2, 0.6, 0.1], [0.7, 0.1, 1.0]])
    inverse = np.linalg.inv(spread)
    panel, _ = traced([lambda theta: theta @ inverse @ theta <= 1], [AXIS] * 3)
    (ring,) = panel_outline(panel).rings
    radii = np.sqrt(np.einsum("vi,ij,vj->v", ring, np.linalg.inv(spread[:2, :2]), ring))
    assert 0.975 < radii.min() <= radii.max() <= 1


def test_one_parameter_in_two_pieces_on_an_uneven_grid():
    panel, _ = traced([lambda theta: not 0.37 < theta[0] < 3.3], [np.array([0.1, 0.2, 0.5, 1, 2, 5, 10])])
    ends = sorted([ring[:, 0].min(), ring[:, 0].max()] for ring in panel_outline(panel).rings)
    assert np.ravel(ends) == pytest.approx([0.1, 0.37, 3.3, 10], rel=0.015)


@pytest.mark.parametrize("verdict", [True, False])
def test_nothing_to_trace(verdict):
    panel, programs = traced([lambda theta: verdict], [AXIS, AXIS])
    outline = panel_outline(panel)
    assert (len(panel.boundary), programs, len(outline.rings)) == (0, 0, verdict)
    assert not len(outline.line(np.array([[-1.5, -1.5], [1.5, 1.5]])))
