"""Expected utility over insurance deductibles, with unobserved choice sets."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import best_shares, by_alternative
from choicebounds.choices.models.choice_sets.base import ChoiceSetModel, Realisations
from choicebounds.choices.models.choice_sets.processes import fit_processes
from choicebounds.choices.models.choice_sets.rankings import Rankings
from choicebounds.choices.models.estimates import Fit

PERCENTILES = (25, 75)
# The mean over its largest value, as on the supplement's grid, and the dispersion.
MEAN_RANGE, DISPERSION_RANGE = (0.0005, 0.9995), (0.001, 0.999999)


@dataclass(frozen=True)
class DeductibleModel(ChoiceSetModel):
    """Absolute risk aversion ν, over `largest_aversion`, is Beta(γ1, γ2). A cell holds (p, c, μ) for each plan.

    θ is the mean of ν and its dispersion 1/(1 + γ1 + γ2), the variance as a share of the most that this mean allows.
    Unlike γ, they range over a box.
    """

    largest_aversion: float

    @property
    def tastes(self) -> list[str]:
        return ["mean", "dispersion"]

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        least, most = (float(f"{self.largest_aversion * end:.12g}") for end in MEAN_RANGE)
        return {"mean": (least, most), "dispersion": DISPERSION_RANGE}

    def shapes(self, thetas: Floats) -> tuple[Floats, Floats]:
        """γ1 and γ2."""
        mean, total = thetas[..., 0] / self.largest_aversion, 1 / thetas[..., 1] - 1
        return mean * total, (1 - mean) * total

    def quantities(self, thetas: Floats) -> dict[str, Floats]:
        values = super().quantities(thetas)
        values["variance"] = thetas[:, 1] * thetas[:, 0] * (self.largest_aversion - thetas[:, 0])
        for percent in PERCENTILES:
            found = self.largest_aversion * betaincinv(*self.shapes(thetas), percent / 100)
            # A tiny γ1 gives percentiles such as 1e-200, which no search should chase.
            values[f"percentile_{percent}"] = np.asarray(found.round(12))
        return values

    def check(self, cells: Cells) -> None:
        chances = cells.covariates[:, 0, 2]
        if cells.covariates[:, :, 1].min() < 0:
            raise InputError(
                "A deductible is negative. If that is a code for a missing value, list it in 'missing_codes'."
            )
        if not 0 <= chances.min() <= chances.max() <= 1:
            raise InputError(
                f"Claim probabilities run from {chances.min():g} to {chances.max():g}. Give numbers from 0 to 1, not "
                "percentages, and list any code for a missing value in 'missing_codes'."
            )
        if self.rankings(cells.covariates).edges.shape[1] == 2:
            raise InputError(
                f"No one's ranking of the plans depends on risk aversion from 0 to {self.largest_aversion:g}. Check "
                "that premiums and deductibles are in one currency, and that 'largest_aversion' suits it."
            )

    @functools.cached_property
    def _remembered(self) -> tuple[Callable[[bytes], Rankings], list[tuple[Floats, Rankings]]]:
        def of_one_cell(plans: bytes) -> Rankings:
            return Rankings(np.frombuffer(plans).reshape(1, -1, 3), self.largest_aversion)

        return functools.lru_cache(20_000)(of_one_cell), []

    def rankings(self, covariates: Floats) -> Rankings:
        """A search asks for the same sample, or the same cells in turn, many thousands of times."""
        of_one_cell, last = self._remembered
        if len(covariates) == 1:
            return of_one_cell(covariates.tobytes())
        if not last or last[0][0] is not covariates:
            last[:] = [(covariates, Rankings(covariates, self.largest_aversion))]
        return last[0][1]

    def best_sets(self, theta: Floats, covariates: Floats, size: int) -> Realisations:
        members, steps = self.rankings(covariates).best_sets(size)
        return Realisations(members, steps.masses(*map(float, self.shapes(theta))))

    def menu_choices(self, theta: Floats, covariates: Floats, menus: Bools, weights: Floats) -> Floats:
        beaten, steps = self.rankings(covariates).orders
        chosen = best_shares(-np.where(menus[:, None], beaten, len(self.alternatives)).astype(float))
        return np.asarray(steps.masses(*map(float, self.shapes(theta))) @ np.tensordot(weights, chosen, 1))

    def worst_choices(self, theta: Floats, covariates: Floats) -> Floats:
        beaten, steps = self.rankings(covariates).orders
        last = best_shares(np.where(beaten <= len(self.alternatives) - self.smallest_set, beaten, -1.0))
        return np.asarray(steps.masses(*map(float, self.shapes(theta))) @ last)

    def fitting_box(self, cells: Cells) -> Box:
        lower, upper = np.array(list(self.domain.values())).T
        return Box(lower, upper, np.array([[0.05, 0.1], [0.3, 0.3]]) * [self.largest_aversion, 1])

    def fits(self, cells: Cells) -> list[Fit]:
        return fit_processes(self, cells)

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box:
        """The whole range of θ."""
        box = self.fitting_box(cells)
        return Box(
            box.lower, box.upper, np.array([*(fit.theta for fit in fits if fit.theta is not None), *box.anchors])
        )

    def axes(self, covariates: Floats) -> dict[str, Floats]:
        """The mean premium rises with the supplement's base price."""
        return {"premium": covariates[:, :, 0].mean(axis=1).round(9), "claim_probability": covariates[:, 0, 2]}

    def features(self, covariates: Floats) -> Floats:
        person = np.column_stack(list(self.axes(covariates).values()))
        return np.concatenate([covariates[..., :2], by_alternative(person, covariates.shape[1])], axis=2)
