"""The statistic and its bootstrap, against the programs as the paper prints them."""

import numpy as np
import pytest
from surveys import simulate_cells

from choicebounds import SolverError
from choicebounds.choices.inference import paper
from choicebounds.choices.inference.audit import Recorded, require_agreement, solve_again
from choicebounds.choices.inference.bootstrap import Bootstrap, count_changes
from choicebounds.choices.models.base import Resolution
from choicebounds.solvers import conic
from choicebounds.solvers.routes import Solver


def sample(count, people, cells):
    model, cells = simulate_cells([1.0], count, people, 0, cells=cells)
    solver = Solver()
    return cells, model.prediction_sets(Resolution("outer", 3), solver), solver


def distances_at(sets, cells, theta):
    return paper.cell_distances(sets, cells, theta, range(len(cells)))


def as_printed(sets, cells, theta, joint):
    """(1/|X|) Σ_x (√n · program)², where the program takes A = joint[x] and C = its sum."""
    measured = paper.measured_alternatives(cells)
    blocks = [conic.build_constraints(*sets(theta, covariates).primitives) for covariates in cells.covariates]
    programs = [
        conic.distance_program(block, row, measured, row.sum()) for block, row in zip(blocks, joint, strict=True)
    ]
    return np.mean([cells.people * conic.solve(program, "clarabel") ** 2 for program in programs])


@pytest.mark.parametrize("count", [2, 3])
def test_the_shortcuts_change_no_value(count):
    (cells, sets, _), theta = sample(count, 30, 8), np.array([-1.2])
    distances = distances_at(sets, cells, theta)
    expected = as_printed(sets, cells, theta, cells.counts / cells.people)
    assert expected > 0.01
    assert paper.statistic(cells, distances) == pytest.approx(expected, abs=1e-7)
    draws = Bootstrap(cells, 0, range(5)).draws(sets, theta, distances, solve_all=True)
    expected = [
        as_printed(sets, cells, theta, count_changes(cells, 0, replicate) / cells.people) for replicate in range(5)
    ]
    assert draws.values == pytest.approx(expected, abs=1e-7)


def test_bounds_save_programs_and_change_no_verdict():
    cells, sets, solver = sample(3, 300, 4)
    thetas, bootstrap = np.linspace(-1, 9, 21)[:, None], Bootstrap(cells, 0, range(30))
    distances = np.array([distances_at(sets, cells, theta) for theta in thetas])
    verdicts, programs = [], []
    for solve_all in (True, False):
        solver.programs = 0
        draws = [bootstrap.draws(sets, theta, row, solve_all) for theta, row in zip(thetas, distances, strict=True)]
        values, exact = np.array([draw.values for draw in draws]), np.array([draw.exact for draw in draws])
        verdicts.append(paper.decide(thetas, paper.statistic(cells, distances), values, exact, [0.5, 0.95]))
        programs.append(solver.programs)
    assert np.array_equal(verdicts[0].accepted, verdicts[1].accepted)
    assert np.array_equal(verdicts[0].p_values, verdicts[1].p_values)
    assert programs[1] < programs[0]
    # With thick cells the test has power, and keeps the truth.
    assert verdicts[0].accepted[[0, 4, 20], 1].tolist() == [False, True, False]


def test_replicates_are_multinomial_and_ignore_chunks():
    (cells, sets, _), theta = sample(3, 60, 5), np.array([2.0])
    changes = np.array([count_changes(cells, 0, replicate) for replicate in range(2000)])
    assert not changes.sum(axis=(1, 2)).any()
    assert changes.var(axis=0) == pytest.approx(cells.counts * (1 - cells.counts / 60), rel=0.15)
    distances = distances_at(sets, cells, theta)
    whole, first, second = (
        Bootstrap(cells, 0, span).draws(sets, theta, distances, False).values
        for span in (range(7), range(3), range(3, 7))
    )
    assert np.array_equal(whole, np.concatenate([first, second]))


def test_thin_cells_need_no_bootstrap_program_and_draw_a_warning():
    (cells, sets, solver), theta = sample(3, 200, None), np.array([-2.0])
    distances, before = distances_at(sets, cells, theta), solver.programs
    draws = Bootstrap(cells, 0, range(200)).draws(sets, theta, distances, True)
    assert solver.programs == before
    assert draws.values.mean() == pytest.approx(paper.statistic(cells, distances), rel=0.05)
    assert "too thin" in paper.thin_cell_warning(cells)
    assert paper.thin_cell_warning(sample(3, 200, 4)[0]) is None


def test_a_tie_with_the_critical_value_does_not_reject():
    draws, statistics = np.tile(np.arange(1.0, 21), (3, 1)), np.array([0, 19, 19.001])
    verdicts = paper.decide(np.zeros((3, 1)), statistics, draws, np.ones((3, 20), bool), [0.5, 0.95])
    assert verdicts.critical_values[0].tolist() == [10, 19]
    assert verdicts.accepted.tolist() == [[True, True], [False, True], [False, False]]


def test_the_audit_passes_true_distances_and_fails_a_wrong_one():
    model, cells = simulate_cells([1.0], 3, 60, 0, cells=5)
    ours, theirs = (model.prediction_sets(Resolution("outer", 3), Solver(name)) for name in ("structured", "clarabel"))
    theta = np.array([-1.0])
    distances = distances_at(ours, cells, theta)
    witnesses = Bootstrap(cells, 0, range(8)).draws(ours, theta, distances, True).witnesses
    records = [Recorded(theta, value, replicate=replicate) for replicate, value in enumerate(witnesses)]
    records += [Recorded(theta, value, cell=cell) for cell, value in enumerate(distances)]
    require_agreement([solve_again(theirs, cells, 0, record) for record in records], "clarabel")
    with pytest.raises(SolverError, match="audit failed"):
        require_agreement([solve_again(theirs, cells, 0, Recorded(theta, distances[0] + 3e-6, cell=0))], "clarabel")
