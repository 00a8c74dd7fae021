"""The entry game, against direct solutions, brute force and the printed tables."""

import cvxpy as cp
import numpy as np
import pytest
import scipy
import statsmodels.api as sm
from scipy.special import expit, logit
from studies import targets_of

from choicebounds import ChoiceProblem
from choicebounds.basics.likelihood import jacobian
from choicebounds.basics.storage import workflow_root
from choicebounds.entry.counterfactuals import World, with_change
from choicebounds.entry.estimation.binary import binary_likelihood, fit_binary, logit_link
from choicebounds.entry.estimation.constrained import fit_constrained, scores
from choicebounds.entry.estimation.estimator import COSTLY, PRIVATE, Estimator
from choicebounds.entry.estimation.first_stage import Basis, first_stage
from choicebounds.entry.model.equilibria import Game
from choicebounds.entry.model.payoffs import Payoffs
from choicebounds.entry.model.response import Response, mutual_information
from choicebounds.entry.model.shocks import Prior
from choicebounds.entry.plan import estimator_of, layout_of, load_markets
from choicebounds.entry.replication.experiments import EXPERIMENTS, TRUTH
from choicebounds.entry.replication.monte_carlo import PANELS
from choicebounds.entry.replication.printed import airline_numbers, beside_printed
from choicebounds.entry.report.results import estimate_rows, fitted_tables
from choicebounds.report.csv_files import read_text_table

ROOT = workflow_root()
PRIORS = {
    Prior("normal", (2.0,)): scipy.stats.norm(0, 2),
    Prior("uniform", (-5.0, 3.0)): scipy.stats.uniform(-5, 8),
    Prior("finite", (-2.0, 1.0, 3.0), (5, 3, 2)): scipy.stats.rv_discrete(values=([-2, 1, 3], [0.5, 0.3, 0.2])),
}
DESIGN = EXPERIMENTS["parametric"]
THETA = np.array([TRUTH[name][1] for name in DESIGN.payoffs.parameters])


@pytest.mark.parametrize(("right", "printed"), [(0.8, "0.193"), (0.6, "0.020"), (1.0, "0.693")])
def test_example_5(right, printed):
    assert f"{mutual_information(np.array([0.5, 0.5]), np.array([right, 1 - right])):.3f}" == printed


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("cost", [0.3, 1.0, 4.0])
def test_the_best_response_solves_6_and_is_a_bayes_correlated_equilibrium(prior, cost):
    response, (values, weights) = Response(prior, cost), prior.points(cost)
    values, weights = values[weights > 1e-12], weights[weights > 1e-12]
    lowest, highest = prior.corners(cost)
    for payoff in (lowest - 0.5, *(lowest + (highest - lowest) * np.array([0.35, 0.5, 0.6])), highest + 0.5):
        joint = cp.Variable(len(values))
        learnt = sum(cp.sum(cp.rel_entr(each, cp.sum(each) * weights)) for each in (joint, weights - joint))
        direct = cp.Problem(cp.Maximize((payoff + values) @ joint - cost * learnt))
        direct.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
        # At a corner the solution is a rounding error outside the domain, so its value is the solver's own.
        best = direct.solution.opt_val
        entry = float(response(np.array(payoff))[0])
        index = logit(entry) + payoff / cost
        gain = weights @ (expit(index + values / cost) * (payoff + values))
        assert gain - cost * response.information(np.array(index)) == pytest.approx(best, abs=1e-5)
        assert entry == pytest.approx(joint.value.sum(), abs=1e-3)
        assert (entry in (0, 1)) == (not lowest < payoff < highest)
        problem = ChoiceProblem([[0 * values, payoff + values]], weights / weights.sum())
        assert problem.distance([1 - entry, entry]) < 1e-6


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("cost", [0.3, 1.0, 4.0])
def test_the_best_response_is_the_inner_root_of_9(prior, cost):
    response, (lowest, highest), expect = Response(prior, cost), prior.corners(cost), PRIORS[prior].expect
    if prior.kind != "normal":
        assert expect(lambda shock: np.exp((lowest + shock) / cost)) == pytest.approx(1)
        assert expect(lambda shock: np.exp(-(highest + shock) / cost)) == pytest.approx(1)
    payoffs = lowest + (highest - lowest) * np.array([0.03, 0.4, 0.7, 0.98])
    for payoff, entry, slope in zip(payoffs, *response(payoffs), strict=True):
        index = logit(entry) + payoff / cost
        assert expect(lambda shock, at=index: expit(at + shock / cost)) == pytest.approx(entry, abs=1e-7)
        assert np.diff(response(payoff + np.array([-1e-6, 1e-6]))[0]) / 2e-6 == pytest.approx(slope, abs=1e-6)
    curve, slopes = response(np.linspace(lowest - 1, highest + 1, 20001))
    assert np.diff(curve).min() >= 0
    assert slopes.max() <= response.steepest


def test_two_states_have_a_closed_form():
    payoffs = np.linspace(-0.4, 0.4, 9)
    high, low = np.exp(payoffs + 1), np.exp(payoffs - 1)
    expected = ((high + low) / 2 - 1) / ((high - 1) * (1 - low))
    assert Response(Prior("finite", (-1.0, 1.0), (1, 1)))(payoffs)[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("prior", [*PRIORS][:2])
def test_cheap_information_tends_to_private_information(prior):
    payoffs = np.linspace(-2, 3, 11)
    assert Response(prior, 0)(payoffs)[0] == pytest.approx(PRIORS[prior].sf(-payoffs))
    entry = (cheap := Response(prior, prior.spread / 100))(payoffs)[0]
    assert entry == pytest.approx(PRIORS[prior].sf(-payoffs - cheap.cost * logit(entry)), abs=1e-4)
    assert Response(prior, 0).steepest >= Response(prior, 0)(payoffs)[1].max()
    dear = Response(prior, prior.spread * 100)
    assert np.diff(dear(np.linspace(*prior.corners(dear.cost), 1001))[0]).min() > 0


def test_information_is_never_negative_and_peaks_at_even_odds():
    learnt = Response(Prior()).information(np.r_[-np.inf, np.linspace(-80, 80, 3201), np.inf])
    most = np.log(2) - scipy.stats.norm.expect(lambda shock: scipy.stats.bernoulli.entropy(expit(shock)))
    assert learnt.min() >= 0
    assert learnt.max() == pytest.approx(most, abs=1e-6) == pytest.approx(0.0937, abs=5e-5)


@pytest.mark.parametrize("prior", PRIORS)
def test_every_equilibrium_is_found(prior):
    generator = np.random.default_rng(0)
    rival = generator.uniform(2, 8, (150, 2)) * generator.choice([-1, 1], (150, 2), p=[0.8, 0.2])
    game = Game(Response(prior), generator.normal(size=(150, 2)) - rival / 2, rival)
    found, grid = game.equilibria(), np.linspace(-1e-9, 1 + 1e-9, 4000)
    replies = game.response(game.base[found.markets] + rival[found.markets] * found.entry[:, ::-1])[0]
    assert found.entry == pytest.approx(replies, abs=1e-10)
    gaps = [game.replies(np.full(len(grid), market), grid).entry[:, 0] - grid for market in range(150)]
    counts = np.bincount(found.markets)
    assert counts.tolist() == (np.diff(np.sign(gaps)) != 0).sum(axis=1).tolist()
    assert {1, 3} <= set(counts)
    assert ((np.minimum.reduceat(found.determinants, found.starts) > 0) == (counts == 1)).all()


def test_proposition_3_holds_at_two_of_three_equilibria():
    game = Game(DESIGN.response, *np.array(list(PANELS.values())).swapaxes(0, 1))
    found, (values, weights) = game.equilibria(), DESIGN.response.prior.points(1.0)
    assert np.bincount(found.markets).tolist() == [1, 3, 1]
    assert (found.determinants > 0).tolist() == [True, True, False, True, True]
    for market, entry, _, determinant in zip(*found, strict=True):

        def mapping(at, market=market):
            return expit((logit(at) + game.base[market] + game.rival[market] * at[::-1])[:, None] + values) @ weights

        matrix = np.eye(2) - jacobian(mapping, entry, 1e-7)
        assert np.diag(matrix).min() > 0
        assert np.linalg.det(matrix) / np.diag(matrix).prod() == pytest.approx(determinant, abs=1e-4)


def test_counterfactuals_range_over_equilibria():
    payoffs = Payoffs("12", "z", symmetric=True)
    world, theta = World(payoffs.design(np.zeros((1, 2, 1))), Response(Prior())), np.array([0, -2, 1])
    assert world.rates(theta).tolist() == [[0, 0], [1, 1]]
    assert world.several(theta) == 1
    assert with_change(np.full((2, 2), 0.25), world.rates(theta))[1].tolist() == [[-0.75] * 2, [0.25] * 2]


@pytest.mark.parametrize("stretch", [1, 3])
def test_the_likelihoods_gradient(stretch):
    markets = DESIGN._replace(markets=60).draw(np.random.default_rng(0))
    design, theta = DESIGN.payoffs.design(markets.covariates), THETA * np.tile([1, stretch, 1], 2)
    assert (len(design.game(DESIGN.response, theta).equilibria().markets) > 60) == (stretch > 1)
    numeric = jacobian(lambda at: scores(design, DESIGN.response, markets.entry, at)[0], theta, 1e-7)
    assert scores(design, DESIGN.response, markets.entry, theta)[1] == pytest.approx(numeric, rel=1e-4, abs=1e-4)


def test_both_estimators_recover_the_truth():
    markets = DESIGN._replace(markets=20000, reach=2.0).draw(np.random.default_rng(0))
    first, estimator = first_stage(markets, Basis()), Estimator(DESIGN.payoffs, DESIGN.response, Basis())
    likelihood = fit_constrained(DESIGN.payoffs.design(markets.covariates), DESIGN.response, markets.entry)
    for fit in (likelihood, estimator.fits(markets, first)[COSTLY]):
        assert fit.status == "converged"
        assert (np.abs(fit.theta - THETA) < 3.5 * np.sqrt(np.diag(likelihood.covariance))).all()
    assert np.diag(likelihood.covariance).max() < 0.2**2


def test_the_two_steps_match_plain_fits():
    markets = DESIGN._replace(markets=400).draw(np.random.default_rng(1))
    first, estimator = first_stage(markets, Basis("complete", 2)), Estimator(DESIGN.payoffs, DESIGN.response, Basis())
    one, two = markets.covariates[..., 0].T
    powers = np.column_stack([one**0, one, two, one**2, one * two, two**2])
    assert expit(first.log_odds[:, 0]) == pytest.approx(sm.Logit(markets.entry[:, 0], powers).fit(disp=0).predict())
    fits, regressors = estimator.fits(markets, first), estimator.regressors(markets, first)
    assert fits[PRIVATE].theta == pytest.approx(
        2 * sm.Probit(markets.entry.ravel(), regressors).fit(disp=0).params, abs=1e-5
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)

    def equation_25(theta):
        beliefs, gains = expit(first.log_odds).reshape(-1, 1), np.exp((regressors @ theta)[:, None] + 2 * nodes)
        entry = beliefs * gains / (beliefs * gains + 1 - beliefs) @ weights / weights.sum()
        return scipy.stats.bernoulli.logpmf(markets.entry.ravel().astype(int), entry).sum(keepdims=True)

    assert fits[COSTLY].log_likelihood == pytest.approx(equation_25(fits[COSTLY].theta)[0], abs=1e-4)
    assert np.abs(jacobian(equation_25, fits[COSTLY].theta)).max() < 1e-3
    gradient = binary_likelihood(
        DESIGN.response.log_odds, regressors, markets.entry.ravel(), first.log_odds.ravel(), THETA
    )[1]
    assert gradient == pytest.approx(jacobian(equation_25, THETA)[0], abs=1e-3)


@pytest.mark.parametrize(("basis", "terms"), [(Basis(), 20), (Basis("additive"), 10), (Basis("tensor", 2), 27)])
def test_each_basis_has_its_terms(basis, terms):
    assert np.linalg.matrix_rank(basis.terms(np.random.default_rng(0).normal(size=(200, 3)))) == basis.size(3) == terms


def test_fits_without_a_maximum_say_so():
    values = np.linspace(-1, 1, 40)
    assert fit_binary(logit_link, np.c_[values, values**0], values > 0).status == "separated"
    assert fit_binary(logit_link, np.c_[values, 2 * values], np.arange(40) % 2).status == "flat"


def test_the_airlines_match_tables_3_and_4():
    targets = targets_of(None, ROOT)
    if not targets.at_hand("airlines"):
        pytest.skip("the airline data has not been downloaded")
    sample = load_markets(request := targets.request("airlines"))
    results = fitted_tables(
        estimator_of(request.study), sample.markets, sample.table.frame.index.to_numpy(), layout_of(request.study).units
    )
    results["estimates"] = estimate_rows(results["fits"], {})
    printed = read_text_table(ROOT / "resources" / "printed" / "jeong.csv")
    table = beside_printed("", printed, airline_numbers(results))
    assert targets.as_built_in("airlines", ())
    assert len(table) == (printed["table"] != "2").sum()
    others = table[table["table"].isin(["Jeong 3", "Jeong 4"]) & (table["remark"] != "matches")]
    # Ours is 0.029949, as is that of statsmodels.
    assert others[["parameter", "printed", "remark"]].to_numpy().tolist() == [["constant (2)", "0.0300", "rounding"]]
    assert results["markets"]["entropy_gap"].min() < 0 <= results["markets"]["information"].min()
