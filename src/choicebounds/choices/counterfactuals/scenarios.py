"""What each kind of scenario measures in one case at one θ."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cases, Cells
from choicebounds.choices.counterfactuals.matching import at_nearest, match
from choicebounds.choices.counterfactuals.questions import Question, answer
from choicebounds.choices.counterfactuals.settings import ScenarioSettings
from choicebounds.choices.inference.forecast import forecast
from choicebounds.choices.models.abilities import ComparablePayoffs, SharpCaps
from choicebounds.choices.models.base import Model, Problems, StateModel, best_shares
from choicebounds.solvers.routes import Primitives, Solver
from choicebounds.solvers.tolerances import MEMBERSHIP

# A measure's name, and its alternative or "".
Measure = tuple[str, str]
Ask = Callable[[Question], float]


def change_measures(reported: Sequence[str]) -> list[Measure]:
    names = ("best_case", "worst_case", "change", "matched_share", "fictional_share")
    return [*((name, y) for y in reported for name in names), ("distance", ""), ("outside", "")]


def information_measures(alternatives: Sequence[str]) -> list[Measure]:
    return [(name, y) for name in ("best_case", "worst_case", "observed") for y in alternatives]


def welfare_measures(model: Model, unit: str | None) -> list[Measure]:
    if not isinstance(model, ComparablePayoffs):
        return [("switchers", "")]
    return [("switchers", ""), ("payoff_loss", ""), *([("loss_in_units", "")] if unit else [])]


@dataclass(frozen=True)
class Scenario(ABC):
    model: StateModel
    cells: Cells
    cases: Cases
    solver: Solver
    settings: ScenarioSettings
    share: float = 0.0  # of each cell, who are taken to be fully informed

    @functools.cached_property
    def problems(self) -> Problems:
        return self.model.problems(self.settings.resolution)

    @functools.cached_property
    def _observed(self) -> Floats:
        return self.cells.frequencies[self.cases.cells]

    @functools.cached_property
    def _factual(self) -> Floats:
        return self.cells.covariates[self.cases.cells]

    @functools.cached_property
    def thick(self) -> Any:
        """Which cases are in a cell whose observed shares may be taken for its choice probabilities."""
        return (self.cells.heads[self.cases.cells] >= self.settings.match_from) | self.cells.exact

    def _shares(self, theta: Floats, covariates: Floats, signal: str) -> Floats:
        return self.model.choice_probabilities(theta, covariates, signal, self.settings.resolution)

    def _rest_observed(self, theta: Floats, case: int) -> Floats:
        """The shares that are left for the people whose information is unknown. They may lie outside the simplex."""
        if not self.share:
            return np.asarray(self._observed[case])
        informed: Floats = self._shares(theta, self._factual[[case]], "complete")[0]
        # With no one left, any shares will do, for they get no weight.
        rest: Floats = self._observed[case] - self.share * informed
        return rest / (1 - self.share) if self.share < 1 else informed

    def _rough_range(self, theta: Floats, covariates: Floats) -> tuple[Floats, Floats]:
        """Bounds on each share in Q from the caps alone."""
        caps = self.model.probability_caps(theta, covariates)
        return np.maximum(1 + caps - caps.sum(axis=1, keepdims=True), 0), caps

    @property
    @abstractmethod
    def measures(self) -> list[Measure]: ...

    @abstractmethod
    def _bounds(self, theta: Floats, chosen: Ints, ask: Ask) -> Floats:
        """For the people whose information is unknown."""

    @abstractmethod
    def _mix(self, theta: Floats, chosen: Ints, rest: Floats) -> Floats:
        """The bounds for everyone, from those for the rest."""

    @abstractmethod
    def guides(self, theta: Floats, chosen: Ints) -> Floats:
        """Numbers [case, guide] that are cheap, and that move with the measures."""

    def closed_forms(self, theta: Floats) -> Floats:
        """The population's value of each measure that needs no program, and NaN for the others."""
        return np.full(len(self.measures), np.nan)

    def if_informed_by(self, theta: Floats, signal: str) -> dict[str, float]:
        """The effect on each alternative if everyone sees this signal today."""
        return {}

    def bounds(self, theta: Floats, chosen: Sequence[int], ask: Ask | None = None) -> Floats:
        """[case, measure, lower or upper]. A measure that θ determines has the same value twice."""
        rest = self._bounds(theta, np.array(chosen), ask or functools.partial(answer, solver=self.solver))
        return self._mix(theta, np.array(chosen), rest) if self.share else rest

    def one_sided(self, theta: Floats, chosen: Sequence[int], skipped: int) -> Floats:
        """As `bounds`, with NaN wherever a program of the `skipped` sign is needed. Zero skips none."""
        return self.bounds(theta, chosen, lambda asked: np.nan if asked.sign == skipped else answer(asked, self.solver))


def _range(ask: Ask, question: Question) -> Floats:
    return np.array([ask(replace(question, sign=sign)) for sign in (-1, 1)])


class Change(Scenario):
    """Some covariates change, and information stays as it was. Effects are factual minus fictional.

    `best_case` is (19) and `worst_case` (20): the extreme of (22) less the same extreme of (21). `change` is the
    range of P(y = m) − P(ŷ = m) itself. It matches shares in thick cells only, because one voter's choice is not
    her cell's choice probabilities, and bounds that treat it so can exclude the truth.
    """

    @functools.cached_property
    def _reported(self) -> list[int]:
        return [list(self.model.alternatives).index(name) for name in self.settings.report]

    @property
    def measures(self) -> list[Measure]:
        return change_measures(self.settings.report)

    def double_problem(self, theta: Floats, case: int) -> tuple[Primitives, Floats]:
        primitives, (fictional, *beliefs) = (
            self.problems(theta, covariates[case]) for covariates in (self._factual, self.cases.fictional)
        )
        if not all(np.array_equal(before, after) for before, after in zip(primitives[1:], beliefs, strict=True)):
            raise InputError(
                "The change moves the prior or the distribution of types, so information cannot stay as it was. "
                "Change only columns that enter the payoffs alone."
            )
        return primitives, fictional

    def _case(self, theta: Floats, case: int, ask: Ask) -> list[Any]:
        primitives, fictional = self.double_problem(theta, case)
        found, rows = match(primitives, self._rest_observed(theta, case), self.solver), []

        def fictional_ranges(shares: Floats) -> Floats:
            double = Question(primitives, 1, shares, factual_weight=0, fictional_weight=1, fictional=fictional)
            return np.array([_range(ask, replace(double, alternative=m)) for m in self._reported])

        matched, ranges = at_nearest(found, fictional_ranges)
        for m, after in zip(self._reported, ranges, strict=True):
            worst, best = _range(ask, Question(primitives, 1, alternative=m)) - after
            if self.thick[case]:
                change = matched[m] - after[::-1]
            else:
                change = _range(ask, Question(primitives, 1, alternative=m, fictional_weight=-1, fictional=fictional))
            rows += [[best] * 2, [worst] * 2, change, [matched[m]] * 2, after]
        return [*rows, [found.distance] * 2, [float(found.distance > 0)] * 2]

    def _bounds(self, theta: Floats, chosen: Ints, ask: Ask) -> Floats:
        return np.array([self._case(theta, case, ask) for case in chosen])

    def _mix(self, theta: Floats, chosen: Ints, rest: Floats) -> Floats:
        before, after = (self._shares(theta, at[chosen], "complete") for at in (self._factual, self.cases.fictional))
        informed = np.stack([*[before - after] * 3, before, after], axis=2)[:, self._reported].reshape(len(chosen), -1)
        mixed = (1 - self.share) * rest
        mixed[:, :-2] += self.share * informed[:, :, None]
        if self.share == 1:
            mixed[:, -2] = np.linalg.norm(before - self._observed[chosen], axis=1)[:, None]
        mixed[:, -1] = mixed[:, -2] > MEMBERSHIP
        return mixed

    def _effect(self, theta: Floats, chosen: Any, signal: str) -> Floats:
        before, after = (self._shares(theta, at[chosen], signal) for at in (self._factual, self.cases.fictional))
        return (before - after)[:, self._reported]

    def guides(self, theta: Floats, chosen: Ints) -> Floats:
        floors, caps = (ends[:, self._reported] for ends in self._rough_range(theta, self._factual[chosen]))
        later = self.model.probability_caps(theta, self.cases.fictional[chosen])[:, self._reported]
        return np.column_stack([floors, caps, caps - later, self._effect(theta, chosen, "degenerate")])

    def if_informed_by(self, theta: Floats, signal: str) -> dict[str, float]:
        effects = self.cases.weights @ self._effect(theta, slice(None), signal)
        return dict(zip(self.settings.report, effects.tolist(), strict=True))


class FullInformation(Scenario):
    """Everyone learns the state. Effects are the informed share less the greatest, least or observed factual one."""

    @property
    def measures(self) -> list[Measure]:
        return information_measures(self.model.alternatives)

    def _bounds(self, theta: Floats, chosen: Ints, ask: Ask) -> Floats:
        covariates, count = self._factual[chosen], len(self.model.alternatives)
        informed, problems = self._shares(theta, covariates, "complete"), [self.problems(theta, x) for x in covariates]

        def extremes(sign: int) -> Floats:
            return np.array([[ask(Question(cell, sign, alternative=m)) for m in range(count)] for cell in problems])

        # Scattered states only stand in for the continuous ones, whose caps may be known.
        if isinstance(self.model, SharpCaps) and self.settings.resolution.method == "scattered":
            least, most = extremes(-1), self.model.sharp_caps(theta, covariates)
        else:
            least, most = extremes(-1), extremes(1)
        if self.settings.resolution.method != "paper":
            # Full information is one of the 1BCEs, whatever the error of the discretisation.
            least, most = np.minimum(least, informed), np.maximum(most, informed)
        effects = np.hstack([informed - most, informed - least, informed - self._observed[chosen]])
        return np.stack([effects, effects], axis=2)

    def _mix(self, theta: Floats, chosen: Ints, rest: Floats) -> Floats:
        return np.asarray(rest * [[1 if name == "observed" else 1 - self.share] for name, _ in self.measures])

    def guides(self, theta: Floats, chosen: Ints) -> Floats:
        informed = self._shares(theta, self._factual[chosen], "complete")
        floors, caps = self._rough_range(theta, self._factual[chosen])
        return np.hstack([informed - caps, informed - floors])

    def closed_forms(self, theta: Floats) -> Floats:
        effects = self.cases.weights @ (self._shares(theta, self._factual, "complete") - self._observed)
        return np.append(np.full(2 * len(effects), np.nan), effects)

    def if_informed_by(self, theta: Floats, signal: str) -> dict[str, float]:
        after, before = (self._shares(theta, self._factual, name) for name in ("complete", signal))
        return dict(zip(self.model.alternatives, (self.cases.weights @ (after - before)).tolist(), strict=True))


class Welfare(Scenario):
    """The mean regret max_k u_k − u_y, and the share whose regret is positive.

    Shares are matched in thick cells only. Elsewhere people may be fully informed, so the lower bounds are zero,
    and by Blackwell's theorem they lose most by learning nothing.
    """

    @property
    def measures(self) -> list[Measure]:
        return welfare_measures(self.model, self.settings.unit)

    def _worth(self, theta: Floats, unit: str) -> float:
        return abs(cast(ComparablePayoffs, self.model).unit_worth(theta, unit))

    @staticmethod
    def _regrets(primitives: Primitives) -> tuple[Floats, float]:
        """[e, y, v], and their mean among people who learn nothing."""
        payoffs, prior, weights = primitives
        regrets = (payoffs.max(axis=1, keepdims=True) - payoffs) * (best_shares(payoffs, axis=1) == 0)
        return regrets, float(weights @ np.einsum("eyv,ev->ey", regrets, prior).min(axis=1))

    def _case(self, theta: Floats, case: int, ask: Ask) -> Floats:
        primitives = self.problems(theta, self._factual[case])
        regrets, uninformed = self._regrets(primitives)
        values = [np.sign(regrets), regrets][: len(self.measures)]

        def ranges(shares: Floats) -> Floats:
            return np.array([_range(ask, Question(primitives, 1, shares, each)) for each in values])

        if self.thick[case]:
            return at_nearest(match(primitives, self._rest_observed(theta, case), self.solver), ranges)[1]
        return np.array([[0, ask(Question(primitives, 1, values=values[0]))], [0, uninformed]])[: len(values)]

    def _bounds(self, theta: Floats, chosen: Ints, ask: Ask) -> Floats:
        bounds = np.array([self._case(theta, case, ask) for case in chosen])
        if not self.settings.unit:
            return bounds
        worth, losses = self._worth(theta, self.settings.unit), bounds[:, 1:]
        return np.hstack([bounds, losses / worth if worth else np.where(losses > 0, np.inf, 0.0)])

    def _mix(self, theta: Floats, chosen: Ints, rest: Floats) -> Floats:
        return (1 - self.share) * rest if self.share < 1 else np.zeros(rest.shape)

    def guides(self, theta: Floats, chosen: Ints) -> Floats:
        informed, uninformed = (self._shares(theta, self._factual[chosen], name) for name in ("complete", "degenerate"))
        guides = [(informed * uninformed).sum(axis=1), np.abs(informed - self._observed[chosen]).sum(axis=1)]
        if self.settings.unit:
            guides.append(np.full(len(chosen), self._worth(theta, self.settings.unit)))
        return np.column_stack([*guides, self.model.probability_caps(theta, self._factual[chosen]).sum(axis=1)])


KINDS: dict[str, type[Scenario]] = {"change": Change, "full_information": FullInformation, "welfare": Welfare}


def forecast_cells(model: Model, cells: Cells) -> Cells:
    """A population with smoothed choice probabilities. Unlike one person's choice, (21) can match those."""
    shares = forecast(model.features(cells.covariates), cells.counts, model.absent(cells.covariates))
    return Cells(cells.covariates, shares * cells.sizes[:, None])


@dataclass(frozen=True)
class Posed:
    """A scenario on one sample, at any informed share."""

    model: StateModel
    cells: Cells
    cases: Cases
    settings: ScenarioSettings

    def by_programs(self, solver: str = "structured", share: float = 0.0) -> Scenario:
        cells = forecast_cells(self.model, self.cells) if self.settings.closed else self.cells
        return KINDS[self.settings.kind](
            self.model, cells, self.cases, Solver(solver, lends_cones=True), self.settings, share
        )

    @property
    def thin_share(self) -> float:
        """Of the people, whose cells are too small to be matched."""
        return float(np.average(~self.as_observed().thick, weights=self.cases.weights))

    def as_observed(self) -> Scenario:
        """For what needs no program."""
        return KINDS[self.settings.kind](self.model, self.cells, self.cases, Solver(), self.settings)
