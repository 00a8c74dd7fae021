"""The models of unobserved choice sets, against simulation, brute force and the supplement's own statements."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from households import MIX, MODEL, TRUTH, draw_cells, menus, mixed_shares, utilities
from scipy import stats
from scipy.special import betainc, softmax
from statsmodels.discrete.conditional_models import ConditionalLogit

from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.rank_order import rank_order_check
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.choice_sets.logit import LogitModel
from choicebounds.choices.models.choice_sets.processes import processes_of
from choicebounds.choices.models.choice_sets.rankings import certain_loss
from choicebounds.choices.models.choice_sets.subsets import subsets, sufficient_sets
from choicebounds.solvers.routes import Solver

EVERY = subsets(5, 1, 4)


def logit(smallest, random=(), draws=32):
    return LogitModel(list("abcde"), smallest, None, ["x", "z"], list(random), draws)


def as_sets(members):
    return {frozenset(np.flatnonzero(row).tolist()) for row in members}


def limits_of(model, theta, covariates, tested=EVERY, share=0.0):
    members, masses = model.realisations(theta, covariates, share)
    return masses @ (members @ tested.T)


def simulated_limits(values, smallest):
    """From utilities [person, y], by (S1.1): the union of the best of every set of the smallest size."""
    best = np.zeros(values.shape, bool)
    for menu in map(list, itertools.combinations(range(5), smallest)):
        best[:, menu] |= values[:, menu] == values[:, menu].max(axis=1, keepdims=True)
    return (best @ EVERY.T).mean(axis=0)


def quantiles_of_aversion(theta, count=40_000):
    return 0.03 * stats.beta.ppf((np.arange(count) + 0.5) / count, *MODEL.shapes(theta))


def test_reduced_sets_and_all_subsets_give_the_same_verdict():
    generator, verdicts = np.random.default_rng(0), []
    for _ in range(400):
        count = generator.integers(3, 7)
        every = subsets(count, 1, count)
        realisations = every[generator.choice(len(every) // 2 + 1, generator.integers(1, 7))]
        masses, reduced = generator.dirichlet(np.ones(len(realisations))), sufficient_sets(realisations)
        for _ in range(20):
            picks = realisations * generator.exponential(size=realisations.shape) ** 4
            shares = masses @ (picks / picks.sum(axis=1, keepdims=True))
            giver, taker = generator.permutation(count)[:2]
            shares[[giver, taker]] += np.array([-1, 1]) * shares[giver] * generator.random()
            verdicts.append(
                [(sets @ shares <= masses @ (realisations @ sets.T) + 1e-12).all() for sets in (every, reduced)]
            )
    whole, few = np.transpose(verdicts)
    assert (whole == few).all()
    assert 0.15 < whole.mean() < 0.85


@pytest.mark.parametrize(("count", "smallest"), [(5, 2), (5, 3), (5, 4), (7, 3), (7, 6)])
def test_theorem_and_first_corollary(count, smallest):
    width = count - smallest + 1
    assert as_sets(sufficient_sets(subsets(count, width, width))) == as_sets(subsets(count, 1, smallest - 1))
    places = np.arange(count)
    adjacent = np.array([(places >= first) & (places < first + width) for first in range(smallest)])
    printed = [side for size in range(1, smallest) for side in (places < size, places >= count - size)]
    assert as_sets(sufficient_sets(adjacent)) == as_sets(printed)


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_second_and_third_corollaries_keep_no_fewer_sets(noise):
    covariates = menus(np.random.default_rng(1), 6, noise)
    three, two = (MODEL.best_sets(TRUTH, covariates, size).members for size in (3, 4))
    linked = three.T @ three
    apart = {frozenset(pair) for pair in itertools.combinations(range(5), 2) if not linked[pair]}
    for_five, for_four = (
        as_sets(replace(MODEL, larger_set=size).set_limits(np.append(TRUTH, 0.5), covariates, 0).members)
        for size in (5, 4)
    )
    assert for_five <= as_sets(EVERY) - apart - as_sets(subsets(5, 3, 3))
    assert for_four <= as_sets(EVERY[~(two @ EVERY.T).all(axis=0)]) - apart


@pytest.mark.parametrize("smallest", [2, 3, 4, 5])
@pytest.mark.parametrize("theta", [TRUTH, np.array([0.006, 0.2])])
def test_thresholds_match_expected_utility(smallest, theta):
    covariates = menus(np.random.default_rng(smallest), 4, 0.1)
    # Twin plans tie with positive probability, as in S1.2.
    covariates[0, 2], aversions = covariates[0, 3], quantiles_of_aversion(theta)
    expected = [simulated_limits(utilities(cell, aversions), smallest) for cell in covariates]
    assert limits_of(replace(MODEL, smallest_set=smallest), theta, covariates) == pytest.approx(
        np.array(expected), abs=1e-4
    )


@pytest.mark.parametrize(("theta", "error"), [((0.002, 0.03), 1e-7), ((0.02, 0.9), 1e-9), ((0.012, 0.001), 2e-5)])
def test_the_table_matches_the_beta_distribution(theta, error):
    steps = MODEL.rankings(menus(np.random.default_rng(0), 5000)).best_sets(3)[1]
    shapes = tuple(map(float, MODEL.shapes(np.array(theta))))
    assert steps._table is not None
    assert np.abs(steps.masses(*shapes).ravel() - steps.operator @ betainc(*shapes, steps.points)).max() < error


def test_quantities_and_the_risk_premia_of_table_sii():
    values, spread = MODEL.quantities(TRUTH[None]), stats.beta(*MODEL.shapes(TRUTH), scale=0.03)
    found = [values[name][0] for name in ("mean", "variance", "percentile_25", "percentile_75")]
    assert found == pytest.approx([spread.mean(), spread.var(), *spread.ppf([0.25, 0.75])])
    premia = certain_loss(np.array([0, 0.00104, 0.00321, 0.00044, 0.00432, 0.00501]), 1000, 0.1) - 100
    assert premia == pytest.approx([0, 61, 279, 22, 393, 452], abs=1)


@pytest.mark.parametrize("random", [(), ("z",), ("x", "z")])
@pytest.mark.parametrize("smallest", [2, 3, 4])
def test_logit_matches_simulation(smallest, random):
    generator, model = np.random.default_rng(smallest), logit(smallest, random, 1024 if len(random) > 1 else 32)
    covariates, theta, people = (
        generator.normal(size=(1, 5, 2)),
        np.array([1.0, -0.7, 1.2, 0.6])[: 2 + len(random)],
        200_000,
    )
    slopes = np.tile(theta[:2], (people, 1))
    slopes[:, 2 - len(random) :] += theta[2:] * generator.normal(size=(people, len(random)))
    values = slopes @ covariates[0].T + generator.gumbel(size=(people, 5))
    assert limits_of(model, theta, covariates)[0] == pytest.approx(simulated_limits(values, smallest), abs=4.5e-3)
    last = np.bincount(values.argsort(axis=1)[:, smallest - 1]) / people
    assert model.choice_probabilities(theta, covariates, "worst", Resolution())[0] == pytest.approx(last, abs=4.5e-3)


@pytest.mark.parametrize("smallest", [2, 3, 4, 5])
def test_logit_matches_theorem_s12(smallest):
    covariates, theta = np.random.default_rng(0).normal(size=(3, 5, 2)), np.array([1.0, -2.0])
    members, masses = logit(smallest).best_sets(theta, covariates, smallest)
    odds = np.exp(covariates @ theta)
    for best, found in zip(members, masses.T, strict=True):
        # Inclusion and exclusion, over the chance that some of each part beats all outside the set.
        parts = [part for part in subsets(5, 1, 5) if not (part & ~best).any()]
        terms = [(-1) ** (part.sum() + 1) * (odds @ part) / (odds @ (part | ~best)) for part in parts]
        assert found == pytest.approx(sum(terms), abs=1e-13)


def test_extreme_utilities_keep_their_order():
    members, masses = logit(3).best_sets(np.array([1e4, 0.0]), np.arange(10.0).reshape(1, 5, 2), 3)
    assert members[masses[0].argmax()].tolist() == [False, False, True, True, True]
    assert masses.sum() == pytest.approx(masses.max()) == 1


def test_seeing_everything_is_the_ordinary_logit():
    generator, theta, model = np.random.default_rng(0), np.array([1.0, -0.5]), logit(5)
    covariates = generator.normal(size=(300, 5, 2))
    shares, tested = softmax(covariates @ theta, axis=1), model.set_limits(theta, covariates, 0)
    assert (tested.members == np.eye(5)).all()
    assert tested.limits == pytest.approx(shares)
    cells = draw_cells(generator, covariates, shares, 300)
    theirs = ConditionalLogit(cells.counts.ravel(), covariates.reshape(-1, 2), groups=np.repeat(range(300), 5))
    theirs, (ours,) = theirs.fit(method="newton"), model.fits(cells)
    assert np.array(list(ours.estimates.values())) == pytest.approx(
        np.column_stack([theirs.params, theirs.bse]), abs=1e-5
    )


@pytest.mark.parametrize("model", [MODEL, logit(2), logit(4)])
def test_the_convex_form_is_the_inequalities(model):
    generator = np.random.default_rng(0)
    theta, covariates = (
        (TRUTH, menus(generator, 4, 0.1)) if model is MODEL else (np.ones(2), generator.normal(size=(4, 5, 2)))
    )
    sets, caps, verdicts = model.prediction_sets(Resolution(), Solver()), model.set_caps(theta, covariates), []
    for x, limits in enumerate(limits_of(model, theta, covariates)):
        allowed, ranks = sets(theta, covariates[x]), caps.order[x].argsort()
        assert [allowed.support(1.0 * members) for members in EVERY] == pytest.approx(limits)
        assert [allowed.support(1.0 * (ranks <= rank)) for rank in (1, 2, 3)] == pytest.approx(caps.nested[x, 1:-1])
        for _ in range(15):
            target = 0.8 * allowed.extreme_point(generator.normal(size=5)) + 0.2 * generator.dirichlet(np.ones(5))
            verdicts.append(allowed.contains(target))
            assert verdicts[-1] == (EVERY @ target <= limits + 1e-9).all()
        others = model.prediction_sets(Resolution(), Solver("clarabel"))(theta, covariates[x])
        far, measured = np.eye(5)[0], np.ones(5, bool)
        assert allowed.distances(far[None], measured)[0] == pytest.approx(
            others.audit_distance(far, measured, 1), abs=1e-6
        )
    assert 0 < np.mean(verdicts) < 1


@pytest.mark.parametrize("process", ["uniform", "specific", "cheapest", "tastes", "worst"])
def test_no_process_excludes_the_truth(process):
    generator, aversions = np.random.default_rng(3), quantiles_of_aversion(TRUTH, 20_000)
    covariates, excluded = menus(generator, 5, 0.05), False
    tested, wrong = (MODEL.set_limits(theta, covariates, 0) for theta in (TRUTH, np.array([0.02, 0.03])))
    for x, cell in enumerate(covariates):
        values, noise = utilities(cell, aversions), generator.random((len(aversions), 5))
        salience = {
            "uniform": noise,
            "specific": noise + np.array([0.0, 0.8, 0.1, 0.6, 0.3]),
            "cheapest": 0 * noise - cell[:, 0],
            "tastes": noise + np.where(aversions[:, None] > 0.002, 1, -1) * np.arange(5) / 3,
            "worst": -values,
        }[process]
        sizes = 3 if process == "worst" else generator.integers(3, 6, (len(aversions), 1))
        seen = (-salience).argsort(axis=1).argsort(axis=1) < sizes
        shares = np.bincount(np.where(seen, values, -np.inf).argmax(axis=1), minlength=5) / len(aversions)
        assert (tested.members @ shares <= tested.limits[x] + 1e-4).all()
        excluded |= (wrong.members @ shares > wrong.limits[x] + 0.01).any()
        if process == "worst":
            assert MODEL.choice_probabilities(TRUTH, covariates, "worst", Resolution())[x] == pytest.approx(
                shares, abs=1e-4
            )
    assert excluded


def test_a_share_with_larger_sets_shrinks_the_limits():
    covariates = menus(np.random.default_rng(0), 30)
    shares, model = mixed_shares(MODEL, TRUTH, covariates, MIX) @ EVERY.T, replace(MODEL, larger_set=5)
    assert (shares <= limits_of(model, np.append(TRUTH, 0.35), covariates) + 1e-12).all()
    assert (shares > limits_of(model, np.append(TRUTH, 0.6), covariates) + 0.01).any()
    assert limits_of(model, np.append(TRUTH, 0.35), covariates) == pytest.approx(
        limits_of(MODEL, TRUTH, covariates, share=0.35)
    )


def people_under(process, generator, covariates, each):
    """Each person's set is drawn as the process is described in words."""
    counts = []
    for cell in covariates:
        if process == "uniform":
            sizes = generator.choice([3, 4, 5], (each, 1), p=[0.5, 0.3, 0.2])
            seen = generator.random((each, 5)).argsort(axis=1) < sizes
        else:
            seen = generator.random((6 * each, 5)) < [0.2, 0.7, 0.3, 0.9, 0.5]
            seen = seen[seen.sum(axis=1) >= 3][:each]
        values = utilities(cell, 0.03 * generator.beta(*MODEL.shapes(TRUTH), each))
        counts.append(np.bincount(np.where(seen, values, -np.inf).argmax(axis=1), minlength=5))
    return Cells(covariates, np.array(counts))


@pytest.mark.parametrize(
    ("process", "chances"), [("uniform", [0.5, 0.3, 0.2]), ("alternative_specific", [0.2, 0.7, 0.3, 0.9, 0.5])]
)
def test_estimates_find_their_own_process(process, chances):
    generator = np.random.default_rng(5)
    cells = people_under(process, generator, menus(generator, 40, 0.08), 10_000)
    fit = {fit.assumption: fit for fit in MODEL.fits(cells)}[process]
    values, errors = np.array(list(fit.estimates.values())).T
    truth = [*(value[0] for value in MODEL.quantities(TRUTH[None]).values()), *chances]
    assert fit.status == "converged"
    assert (np.abs(values - truth) < 3.5 * errors).all()
    assert (errors < 0.25 * np.array(truth)).all()
    assert [each.name for each in processes_of(replace(MODEL, smallest_set=5))] == ["complete"]


def test_the_rank_order_check_rejects_only_what_claim_s31_allows():
    generator = np.random.default_rng(0)
    covariates = menus(generator, 40)
    assert rank_order_check(MODEL, people_under("uniform", generator, covariates, 500))["p_value"].min() > 0.05
    cells = draw_cells(generator, covariates, mixed_shares(MODEL, TRUTH, covariates, {"200+500+1000": 1}), 20_000)
    first = rank_order_check(MODEL, cells).iloc[0]
    assert (first["plan"], first["rivals"], first["rival_share"]) == ("200", "100 or 250", 0)
    assert first["p_value"] < 1e-10
    assert MODEL.fits(cells)[0].status == "undefined"


@pytest.mark.parametrize(("column", "factor", "message"), [(2, 100, "not percentages"), (0, 1e4, "in one currency")])
def test_numbers_in_the_wrong_units_are_refused(column, factor, message):
    covariates = menus(np.random.default_rng(0), 5)
    covariates[:, :, column] *= factor
    with pytest.raises(InputError, match=message):
        MODEL.check(Cells(covariates, np.ones((5, 5), int)))
