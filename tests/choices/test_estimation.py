"""Point estimates against known values, statsmodels, scipy's normal integrals and simulated truth."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.discrete.discrete_model import Probit
from studies import targets_of
from surveys import simulate, simulate_cells

from choicebounds import InputError
from choicebounds.basics.likelihood import jacobian
from choicebounds.basics.storage import workflow_root
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.models.linear.probit import log_likelihood
from choicebounds.choices.plan.prepared import prepare_study


def built_in(name):
    targets = targets_of(None, workflow_root())
    if targets.to_download(name):
        pytest.skip(f"the data of {name} has not been downloaded")
    run = prepare_study(targets.request(name))
    return run.model, run.sample.cells


@pytest.mark.parametrize(
    ("name", "beta", "errors", "value"),
    [
        ("anes96", [-0.84807], [0.0474], -332.651),
        ("germany", [-0.11947, -0.09274, -0.12736, -0.40547], [0.0208, 0.0197, 0.0185, 0.0254], -931.631),
    ],
)
def test_known_probits_and_their_verdicts(name, beta, errors, value):
    model, cells = built_in(name)
    complete, degenerate = model.fits(cells)
    assert np.array(list(complete.estimates.values())) == pytest.approx(np.array([beta, errors]).T, abs=1e-4)
    assert complete.log_likelihood == pytest.approx(value, abs=1e-3)
    assert (degenerate.status, degenerate.estimates) == ("undefined", {})
    test = LikelihoodRatio(model, cells, seed=0, splits=10)
    assert [test.statistic(factor * complete.theta) > critical_value(0.95) for factor in (1, 3, -1)] == [
        False,
        True,
        True,
    ]
    box = model.default_box(cells, [complete, degenerate])
    assert (box.lower <= -3 * np.abs(beta)).all()
    assert (box.upper >= 3 * np.abs(beta)).all()


@pytest.mark.parametrize("log_variance", [-4.0, 0.5, 5.0])
def test_choice_probabilities_are_normal_orthants(log_variance):
    known, inside = np.array([0.8, 0, -0.5, 0.2]), np.array([1.0, 0, 1, 1])
    covariance = np.outer(inside, inside) + np.exp(log_variance) * np.diag(inside)
    total = 0.0
    for y in range(4):
        cells = Cells(known[None, :, None], np.eye(4, dtype=int)[[y]])
        ours = np.exp(log_likelihood(cells, 1, np.ones(1), log_variance)[0])
        rows = np.delete(np.eye(4) - np.eye(4)[y], y, axis=0)
        orthant = stats.multivariate_normal(rows @ known, rows @ covariance @ rows.T, seed=0).cdf(np.zeros(3))
        assert ours == pytest.approx(orthant, abs=3e-5)
        total += ours
    assert total == pytest.approx(1, abs=1e-9)


def test_the_far_tail_is_accurate():
    cells = Cells(np.array([[[0.0], [40.0]]]), np.array([[1, 0]]))
    assert log_likelihood(cells, None, np.ones(1), 0.0)[0] == pytest.approx(
        stats.norm.logcdf(-40 / np.sqrt(2)), abs=1e-8
    )


def test_the_gradient_matches_differences():
    _, cells = simulate_cells([0.5, -1], 4, 50, 0, outside=2)
    theta = np.array([0.3, -0.7, 0.9])
    differences = jacobian(lambda at: np.array([log_likelihood(cells, 2, at[:2], at[2])[0]]), theta)[0]
    assert log_likelihood(cells, 2, theta[:2], theta[2])[1] == pytest.approx(differences, abs=1e-6)


def test_the_truth_is_recovered_with_an_outside_option():
    model, cells = simulate_cells([0.8, -0.5], 4, 20_000, 0, outside=0, sigma=1.5, cells=40)
    complete, degenerate = model.fits(cells)
    assert (complete.status, degenerate.status) == ("converged", "undefined")
    truth = {"x0": 0.8, "x1": -0.5, "log_variance": np.log(2.25), "x0/sigma": 0.8 / 1.5, "x1/sigma": -0.5 / 1.5}
    for name, value in truth.items():
        estimate, error = complete.estimates[name]
        assert abs(estimate - value) < 3 * error < 0.4
    # The same standard errors, from the Hessian in the reported coordinates.
    hessian = jacobian(lambda at: log_likelihood(cells, 0, at[:2], at[2])[1], complete.theta)
    errors = [complete.estimates[name][1] for name in model.parameters]
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-hessian))), rel=1e-4)


def test_a_binary_choice_is_a_probit_that_is_flat_in_sigma():
    model, covariates, choices = simulate([0.8, -0.5], 2, 400, 1, outside=0)
    complete, degenerate = model.fits(Cells.from_people(covariates, choices, 2))
    reference = Probit(choices, covariates[:, 1]).fit(disp=False)
    expected = np.array([reference.params, reference.bse]).T
    assert np.array(list(degenerate.estimates.values())) == pytest.approx(expected, abs=1e-6)
    assert np.array(list(complete.estimates.values())) == pytest.approx(np.sqrt(2) * expected, abs=1e-6)
    assert complete.status == "flat"


def test_the_degenerate_estimate_exists_for_uninformed_people():
    model, cells = simulate_cells([0.8, -0.5], 3, 600, 2, outside=0, informed=0)
    complete, degenerate = model.fits(cells)
    assert degenerate.theta[:2] == pytest.approx([0.8, -0.5], abs=0.15)
    assert degenerate.theta[0] / degenerate.theta[1] == pytest.approx(-1.6, abs=0.05)
    assert complete.status == "flat"
    assert "log_variance" not in complete.estimates


def test_no_sigma_is_reported_when_the_likelihood_runs_off():
    model, covariates, _ = simulate([1.0], 3, 3000, 3, outside=0, cells=20)
    # Shocks that are negatively correlated, which no ε can give.
    shocks = np.random.default_rng(0).normal(size=(3000, 1)) * [0, 1, -1] + np.random.default_rng(1).normal(
        size=(3000, 3)
    ) * [0, 1, 1]
    complete, _ = model.fits(Cells.from_people(covariates, (covariates[..., 0] + shocks).argmax(axis=1), 3))
    assert (complete.status, list(complete.estimates)) == ("flat", ["x0/sigma"])


def test_separation_gives_no_estimate_but_still_a_box():
    model, cells = simulate_cells([0.8, -0.5], 3, 100, 4, informed=0)
    fits = model.fits(cells)
    assert (fits[0].status, fits[0].estimates) == ("separated", {})
    assert (model.default_box(cells, fits).width > 0).all()


@pytest.mark.parametrize(("factor", "message"), [(0, "'x1' never differs"), (2, "'x0', 'x1' are collinear")])
def test_covariates_that_cannot_work(factor, message):
    model, cells = simulate_cells([1, 1], 3, 30, 5)
    cells.covariates[..., 1] = 3 + factor * cells.covariates[..., 0]
    with pytest.raises(InputError, match=message):
        model.check(cells)
