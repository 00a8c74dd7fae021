"""The mathematics of random attention and utility, against whole programs, closed forms and the paper's examples."""

import itertools
from dataclasses import replace

import cvxpy as cp
import highspy
import numpy as np
import pytest
import scipy

from choicebounds import InputError
from choicebounds.menus.counterfactuals import Question, questions, share_bounds
from choicebounds.menus.inference.draws import deviations, effective_totals, simultaneous_intervals
from choicebounds.menus.inference.frames import across_frames
from choicebounds.menus.inference.one_preference import order_statistics, rises
from choicebounds.menus.inference.outcomes import TESTS, holds, menu_draws, menu_outcomes, rejects
from choicebounds.menus.inference.tightening import tightened_draws, tightening, verdicts
from choicebounds.menus.model.certificates import violated_inequality, witness
from choicebounds.menus.model.examples import (
    EXAMPLES,
    drawn_choices,
    exact_choices,
    example_shares,
    rational_inattention,
)
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices, every_menu, members
from choicebounds.menus.model.orders import allowed_orders, places_in
from choicebounds.menus.model.programs import printed_system, reduced_system, reduced_variables
from choicebounds.menus.monte_carlo import refuted


def random_choices(size, seed, kept=1.0, concentration=0.3):
    generator = np.random.default_rng(seed)
    menus = [menu for menu in every_menu(size)[size + 1 :] if generator.random() < kept or menu.bit_count() == size]
    draws = {menu: generator.dirichlet(np.full(menu.bit_count(), concentration)) for menu in menus}
    return MenuChoices.of(size, {menu: generator.multinomial(20 + menu, shares) for menu, shares in draws.items()})


def conic_distance(system, data):
    mass = cp.Variable(system.choices.shape[1], nonneg=True)
    error = cp.norm(cp.multiply(np.sqrt(data.weights), system.choices @ mass - data.shares))
    limits = [system.equal @ mass == system.totals] + ([system.at_most @ mass <= 0] if system.at_most.shape[0] else [])
    return cp.Problem(cp.Minimize(error), limits).solve(solver=cp.CLARABEL)


@pytest.mark.parametrize(("size", "seed", "kept"), [(3, 0, 1), (3, 1, 1), (3, 2, 0.7), (4, 0, 1), (4, 3, 0.6)])
def test_printed_reduced_and_generated_programs_agree(size, seed, kept):
    data, orders = random_choices(size, seed, kept), allowed_orders(size)
    hull, systems = Hull(data, orders), [build(data, orders) for build in (printed_system, reduced_system)]
    distance = hull.project(data.shares).distance
    for system in systems:
        assert conic_distance(system, data) == pytest.approx(distance, abs=1e-6)
        assert system.represents(data.shares) == (distance == 0)
        for direction in np.random.default_rng(seed).normal(size=(3, len(data.menus))):
            assert -system.minimum(-direction @ system.choices) == pytest.approx(hull.supports(direction).max())


def test_random_data_fall_on_both_sides():
    assert {holds("raum", random_choices(4, seed), allowed_orders(4)) for seed in range(8)} == {True, False}


@pytest.mark.parametrize("size", [5, 6, 7])
def test_each_orders_best_filter_is_its_linear_programs_optimum(size):
    generator, data = np.random.default_rng(size), random_choices(size, 0)
    orders = np.array(sorted([*range(size - 3), *rest] for rest in itertools.permutations(range(size - 3, size))))
    hull, direction = Hull(data, generator.permutation(size)[orders]), generator.normal(size=len(data.menus))
    systems = [reduced_system(data, order[None]) for order in hull.orders]
    expected = [-system.minimum(-direction @ system.choices) for system in systems]
    assert hull.supports(direction) == pytest.approx(expected)
    types = hull.types(direction)
    assert types.points @ direction == pytest.approx(sorted(expected, reverse=True))
    assert all(systems[label[0]].represents(point) for point, label in zip(*types, strict=True))


def test_random_utility_is_the_block_marschak_condition():
    found = set()
    for seed in range(30):
        data = random_choices(4, seed, concentration=5)
        data = data.with_counts(0.2 * data.shares + 0.8 * Hull(data, allowed_orders(4)).centre)
        share = dict(zip(zip(data.menus, data.alternatives, strict=True), data.shares, strict=True))
        sums = [
            sum((-1) ** (big ^ menu).bit_count() * share.get((big, a), 1) for big in range(16) if big & menu == menu)
            for menu, a in reduced_variables(4)
        ]
        found.add(expected := min(sums) >= 0)
        assert holds("rum", data, allowed_orders(4)) == expected
    assert found == {True, False}


def test_example_1_is_accepted():
    data = MenuChoices.of(2, {0b01: [1], 0b10: [1], 0b11: [1 / 3 + 1 / 6, 1 / 6 + 1 / 3]})
    assert holds("raum", data, allowed_orders(2))
    assert printed_system(data, allowed_orders(2)).represents(data.shares)


@pytest.mark.parametrize(
    ("chosen", "accepted"), [([0, 0, 1], False), ([0.5, 0.49, 0.01], False), ([0.5, 0.5, 0], True)]
)
def test_proposition_1_iii_is_refused_unless_d_is_never_chosen(chosen, accepted):
    data, orders = refuted("proposition_1"), allowed_orders(4)
    data = data.with_counts(np.append(data.counts[:-3], chosen))
    assert holds("raum", data, orders) == printed_system(data, orders).represents(data.shares) == accepted


@pytest.mark.parametrize("example", EXAMPLES)
@pytest.mark.parametrize("size", [3, 4, 5])
def test_examples_2_to_6_are_accepted(example, size):
    generator = np.random.default_rng(size)
    for threshold, payoff in ((-1, 0.3), (0, 2), (1.5, 20)):
        shares = example_shares(example, generator.normal(size=size).tolist(), threshold, payoff, generator)
        assert shares[1:].sum(axis=1) == pytest.approx(1)
        assert holds("raum", exact_choices(shares, every_menu(size)[1:]), allowed_orders(size))


def test_examples_meet_closed_forms():
    def shares(example, threshold):
        return example_shares(example, [1.0, 0.0, 0.0], threshold, 1.0, np.random.default_rng(0))[0b011, 0]

    better = scipy.stats.norm.cdf(1 / np.sqrt(2))
    assert shares("item_attention", -30) == pytest.approx(better, abs=0.01)
    assert shares("satisficing", 30) == pytest.approx(better, abs=0.01)
    assert shares("satisficing", -30) == pytest.approx(0.5, abs=0.01)
    # Footnote 10: the index is then |D|, so she sees both with probability 2/4.
    assert shares("logit_attention", -30) == pytest.approx(1 / 4 + better / 2, abs=0.01)
    assert shares("elimination_by_aspects", -30) == pytest.approx(1 / 3 + better / 3, abs=0.01)


@pytest.mark.parametrize(
    ("payoff", "seen"),
    [(0.1, "a a b a"), (1, "ab ab b a"), (3.5, "ab ab bc a"), (5, "ab ab bc ac"), (8, "abc ab bc ac")],
)
def test_example_6_has_the_consideration_sets_of_table_1(payoff, seen):
    shares = rational_inattention([0.5, 0.4, 0.1], payoff)
    assert ["".join("abc"[y] for y in np.flatnonzero(shares[menu])) for menu in (7, 3, 6, 5)] == seen.split()
    # The paper says that it has neither representation, but its Appendix B shows it regular.
    assert all(holds(name, exact_choices(shares, (3, 5, 6, 7)), allowed_orders(3)) for name in ("rum", "ram"))


@pytest.mark.parametrize("seed", range(3))
def test_proposition_3_on_irregular_data(seed):
    data, orders = random_choices(4, seed), allowed_orders(4)
    data = data.with_counts(Hull(data, orders).project(data.shares).point)
    risen = set(data.alternatives[data.nested[0][rises(data)[0] > 1e-6]])
    assert risen
    assert holds("raum", data, orders)
    assert not any(holds("raum", data, orders[orders[:, -1] == a]) for a in risen)


def test_regular_data_reveal_no_preference():
    data = exact_choices(np.tile([0.5, 0.3, 0.2], (8, 1)), (3, 5, 6, 7))
    assert share_bounds(Hull(data, allowed_orders(3)), questions(3, [], [])[:6], None).tolist() == [[0, 1]] * 6


def whole_costs(question, data, orders):
    """Over the variables of the reduced program."""
    variables, costs = reduced_variables(data.size), []
    weights = {question.menu: 1} if question.menu else dict(zip(data.menus, data.weights, strict=True))
    for order in orders.tolist():
        share, masses = 0, [0] * len(variables)
        if question.quantity == "prefers":
            share = order.index(question.alternative) < order.index(question.other)
        elif question.quantity == "ranks_first":
            share = order[0] == question.alternative
        elif question.quantity == "chooses":
            masses = [key == (question.menu, question.alternative) for key in variables]
        else:
            masses = [weights.get(menu, 0) * (a != min(members(menu), key=order.index)) for menu, a in variables]
        costs += [share, *masses]
    return np.array(costs, float)


@pytest.mark.parametrize(("seed", "known"), [(0, []), (3, [[0, 1]]), (5, [[0, 1], [1, 2], [3, 2]])])
def test_bounds_are_those_of_the_whole_program(seed, known):
    data, orders = random_choices(4, seed, 0.7), allowed_orders(4, known=known)
    hull, system = Hull(data, orders), reduced_system(data, orders)
    asked = questions(4, list(data.slices), [menu for menu in every_menu(4)[5:] if menu not in data.slices])
    point, costs = hull.project(data.shares).point, [whole_costs(question, data, orders) for question in asked]
    expected = np.array([[system.minimum(each, point), -system.minimum(-each, point)] for each in costs])
    found, confident = (share_bounds(hull, asked, level) for level in (None, 0.5))
    assert found == pytest.approx(expected, abs=2e-6)
    assert np.ptp(expected, axis=1).min() < 0.9
    lower, upper = simultaneous_intervals(data, 0.5)
    limits = np.concatenate([np.zeros(system.at_most.shape[0]), np.maximum(upper, point), -np.minimum(lower, point)])
    rows = scipy.sparse.vstack([system.at_most, system.choices, -system.choices])
    least = [scipy.optimize.linprog(each, rows, limits, system.equal, system.totals).fun for each in costs]
    assert confident[:, 0] == pytest.approx(least, abs=2e-6)


def test_a_rise_is_the_least_share_who_prefer_it():
    data = MenuChoices.of(3, {0b011: [0.2, 0.8], 0b111: [0.5, 0.3, 0.2]})
    assert share_bounds(Hull(data, allowed_orders(3)), [Question("prefers", 0, 2)], None)[0, 0] == pytest.approx(0.3)


@pytest.mark.parametrize("attentive", [False, True])
def test_inequalities_and_witnesses_prove_what_they_claim(attentive):
    data, orders = refuted("all_menus"), allowed_orders(4)
    fitted = (hull := Hull(data, orders, attentive)).project(data.shares)
    coefficients, limit = violated_inequality(hull, fitted)
    assert coefficients @ data.shares > limit + 0.1
    assert np.count_nonzero(coefficients) < len(coefficients) / 2
    if attentive:
        best = [
            [a == min(members(m), key=order.index) for m, a in zip(data.menus, data.alternatives, strict=True)]
            for order in orders.tolist()
        ]
        assert (best @ coefficients).max() == pytest.approx(limit)
    else:
        assert -(system := printed_system(data, orders)).minimum(-coefficients @ system.choices) == pytest.approx(limit)
    used, shares, rules = witness(hull, fitted)
    assert shares @ rules == pytest.approx(fitted.point)
    assert all(reduced_system(data, order[None]).represents(rule) for order, rule in zip(used, rules, strict=True))


def test_tightening_is_a_least_weight_on_every_vertex():
    data = random_choices(4, 0, concentration=10)
    hull, errors = Hull(data, allowed_orders(4), attentive=True), deviations(data, 0, range(3))
    vertices = (hull.best[:, data.menus] == data.alternatives).T * 1.0

    def projected(target):
        mass = cp.Variable(24)
        loss = cp.sum_squares(cp.multiply(np.sqrt(data.totals), vertices @ mass - target))
        problem = cp.Problem(cp.Minimize(loss), [mass >= tightening(data) / 24, cp.sum(mass) == 1])
        return problem.solve(solver=cp.CLARABEL), vertices @ mass.value

    expected = [projected(projected(data.shares)[1] + error)[0] for error in errors]
    assert list(tightened_draws(hull, errors)) == pytest.approx(expected, abs=1e-4)
    assert min(expected) > 0.01


def test_one_preferences_statistic_is_the_worst_forbidden_rise():
    data, orders = random_choices(4, 1, 0.7), allowed_orders(4)
    pairs = list(zip(*data.nested, np.divide(*rises(data)), strict=True))
    for places, found in zip(places_in(orders), order_statistics(data, orders), strict=True):
        forbidden = [
            ratio
            for small, large, ratio in pairs
            if all(places[b] < places[data.alternatives[small]] for b in members(data.menus[large] ^ data.menus[small]))
        ]
        assert found == pytest.approx(max([0, *forbidden]))


def test_the_quick_verdict_is_the_whole_one():
    end, orders, found = refuted("proposition_1"), allowed_orders(4), set()
    for seed, place in enumerate(np.linspace(0.1, 1, 10)):
        population = end.with_counts(place * end.shares + (1 - place) * Hull(end, orders).centre)
        data = drawn_choices(population, 60, np.random.default_rng(seed))
        outcomes = menu_outcomes(data, orders, menu_draws(data, orders, seed, range(39)), [0.9])
        for name, outcome in outcomes.items():
            rejected = rejects(name, data, orders, deviations(data, seed, range(39)), 0.9)
            assert rejected == (outcome.statistic > outcome.critical_values[0]) == (outcome.p_value <= 0.1 + 1e-9)
            found.add((name, rejected))
    assert found == set(itertools.product(TESTS, (True, False)))


def test_too_few_replicates_reject_nothing():
    critical, p_value = verdicts(5.0, np.arange(4.0), [0.5, 0.95])
    assert (critical.tolist(), p_value) == ([2, np.inf], 0.2)


def test_clusters_of_copies_are_worth_one_choice_each():
    counts = np.eye(2)[np.arange(400) % 4 // 3]
    single = MenuChoices.of(2, {3: counts.sum(axis=0)})
    copied = replace(single, counts=5 * single.counts, by_cluster=5 * counts)
    assert effective_totals(copied) == pytest.approx(399)
    for data in (single, copied):
        assert deviations(data, 0, range(1500)).std(axis=0) == pytest.approx(np.sqrt(0.25 * 0.75 / 400), rel=0.06)


def test_a_menu_with_one_choice_still_varies():
    assert deviations(MenuChoices.of(2, {3: [1, 0]}), 0, range(50)).std(axis=0).min() > 0.45


def test_orders_are_restricted_and_large_problems_refused():
    assert allowed_orders(3, known=[[2, 0]]).tolist() == [[1, 2, 0], [2, 0, 1], [2, 1, 0]]
    assert allowed_orders(3, [[2, 1, 0], [0, 1, 2], [2, 1, 0]], [[1, 0]]).tolist() == [[2, 1, 0]]
    assert len(allowed_orders(7)) == 5040
    assert len(allowed_orders(10, known=list(itertools.pairwise(range(9))))) == 10
    for arguments, message in [
        ((8,), "at most 1,680 preference orders"),
        ((10,), "List the plausible ones"),
        ((3, None, [[0, 1], [1, 2], [2, 0]]), "cycle"),
        ((2, [[0, 1]], [[1, 0]]), "No order"),
    ]:
        with pytest.raises(InputError, match=message):
            allowed_orders(*arguments)


def in_frames(shares, generator, sizes=(60, 100, 140)):
    """Of three alternatives, from each frame's shares of the six orders."""
    orders = list(itertools.permutations(range(3)))
    menus = [menu for menu in every_menu(3) if menu.bit_count() > 1]
    types = np.array([[min(members(m), key=order.index) == a for m in menus for a in members(m)] for order in orders])
    frames = []
    for own, size in zip(shares, sizes, strict=True):
        parts = np.split(own @ types, np.cumsum([menu.bit_count() for menu in menus])[:-1])
        frames.append(
            MenuChoices.of(3, {m: generator.multinomial(size, p / p.sum()) for m, p in zip(menus, parts, strict=True)})
        )
    return frames, types


def test_the_statistic_across_frames_is_that_of_the_stacked_program():
    generator = np.random.default_rng(0)
    frames, types = in_frames(generator.dirichlet([0.1] * 6, 3), generator)
    # No one takes the first from the first pair, though many do from all three.
    frames = [own.with_counts(np.array([0, 50, *own.counts[2:-3], 40, 5, 5.0])) for own in frames]
    mixture = cp.Variable(6, nonneg=True)
    squares = [own.totals @ cp.square(own.shares - mixture @ types) for own in frames]
    expected = cp.Problem(cp.Minimize(sum(squares)), [cp.sum(mixture) == 1]).solve(solver=cp.CLARABEL)
    found, between = across_frames(frames, allowed_orders(3, None, []), 0, 19, [0.95])
    assert (found.statistic, found.p_value) == pytest.approx((expected, 0.05), rel=1e-6)
    assert between < found.statistic


@pytest.mark.slow
@pytest.mark.parametrize(("moved", "least", "most"), [(0.0, 0.01, 0.09), (0.3, 0.9, 1.0)])
def test_size_and_power_across_frames(moved, least, most):
    """Three orders have no weight, so some inequalities bind. The simulation error of the size is 0.013."""
    generator, shares, rejected = np.random.default_rng(1), np.tile([0.5, 0, 0, 0.3, 0.2, 0], (3, 1)), []
    shares[1, [0, 3]] += -moved, moved
    for seed in range(300 if not moved else 30):
        found = across_frames(in_frames(shares, generator)[0], allowed_orders(3, None, []), seed, 39, [0.95]).outcome
        rejected.append(found.statistic > found.critical_values[0])
    assert least <= np.mean(rejected) <= most


def test_bounds_after_another_user_of_highs_has_set_its_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("threads", 2)
    other.run()
    try:
        data = MenuChoices.of(2, {0b11: [30, 70]})
        asked = [own for own in questions(2, [0b11], []) if own.quantity == "misses_best"]
        assert share_bounds(Hull(data, allowed_orders(2, None, [])), asked, None)[0] == pytest.approx([0, 1])
    finally:
        highspy.Highs.resetGlobalScheduler(True)
