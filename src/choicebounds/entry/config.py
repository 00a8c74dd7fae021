"""The keys of a study of entry with costly information."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from choicebounds.basics.keys import Count, Number, Sampling, Strict, match_names, without_nulls
from choicebounds.basics.limits import WIDEST_PRIOR
from choicebounds.data.keys import Changes, StudyKeys
from choicebounds.entry.counterfactuals import BASELINE
from choicebounds.entry.estimation.first_stage import BasisKind
from choicebounds.entry.model.payoffs import Payoffs
from choicebounds.entry.model.shocks import Prior

PATTERN = "{firm}"
Positive = Annotated[Number, Field(gt=0)]


class PriorKeys(Strict):
    normal: Positive | None = Field(None, description="The standard deviation of a normal prior. The default is 1.")
    uniform: tuple[Number, Number] | None = Field(None, description="The ends of a uniform one.")
    values: list[Number] | None = Field(None, min_length=2, max_length=2000, description="The points of your own.")
    weights: list[Positive] | None = Field(None, description="Their weights. Equal by default.")

    @model_validator(mode="after")
    def _one_kind(self) -> "PriorKeys":
        if sum(map(bool, (self.normal, self.uniform, self.values))) > 1:
            raise ValueError("Give one of 'normal', 'uniform' and 'values'.")
        if self.weights is not None and len(self.weights) != len(self.values or ()):
            raise ValueError("Give one weight for each of the 'values'.")
        if (self.uniform and self.uniform[0] >= self.uniform[1]) or (self.values and len(set(self.values)) < 2):
            raise ValueError("The prior leaves nothing to learn. Give different values, with the lower end first.")
        return self

    def prior(self) -> Prior:
        if self.values:
            return Prior("finite", tuple(self.values), tuple(self.weights or [1.0] * len(self.values)))
        return Prior("uniform", self.uniform) if self.uniform else Prior("normal", (self.normal or 1.0,))


class FirstStageKeys(Strict):
    kind: BasisKind = Field("complete", description="Powers that sum to the degree, of one variable, or each up to it.")
    degree: Count = Field(3, le=8, description="Of the polynomial.")


class EntryScenario(Changes):
    information_cost: Number | None = Field(None, ge=0, description="A new cost. At 0 each firm sees its own shock.")

    @model_validator(mode="after")
    def _changes_something(self) -> "EntryScenario":
        if self.information_cost is None and not (self.set or self.multiply or self.add):
            raise ValueError("A scenario needs 'information_cost', 'set', 'multiply' or 'add'.")
        return self


class EntryStudy(Sampling, StudyKeys):
    firms: tuple[str, str] = Field(description="The names of the two firms.")
    entry: str = Field(description="Their columns, with 1 for entry and 0 otherwise, as in `entry_{firm}`.")
    covariates: dict[str, str] = Field(
        min_length=1, description="Each with its column, or with both firms', as in `presence_{firm}`."
    )
    units: dict[str, Positive] = Field({}, description="For a covariate, the number that its columns are divided by.")
    prior: PriorKeys = PriorKeys()
    information_cost: Positive = Field(1.0, description="λ, in payoff for each nat. It is assumed, and not estimated.")
    estimator: Literal["two_step", "maximum_likelihood"] = Field(
        "two_step", description="Equations (23) to (25), or (18) and (20)."
    )
    first_stage: FirstStageKeys = FirstStageKeys()
    degree: Count = Field(1, le=6, description="Of each covariate in the payoff. Above 1 it is a sieve.")
    competition_degree: int = Field(0, ge=0, le=6, description="Of each covariate in the effect of the rival's entry.")
    symmetric: bool = Field(False, description="Whether the firms share their coefficients.")
    counterfactuals: Annotated[dict[str, EntryScenario], BeforeValidator(without_nulls)] = Field(
        {}, description="Scenarios by name. `null` removes one from a built-in study."
    )

    @model_validator(mode="after")
    def _sound(self) -> "EntryStudy":
        if self.data is None:
            raise ValueError("A study needs 'data', with one row for each market.")
        if self.firms[0].casefold() == self.firms[1].casefold() or PATTERN not in self.entry:
            raise ValueError(f"Give two different 'firms', and a column of 'entry' for each, as in entry_{PATTERN}.")
        if not any(PATTERN in column for column in self.covariates.values()):
            raise ValueError(
                "The effect of competition is identified only by a covariate that moves one firm's payoff and not "
                f"the other's. Add one to 'covariates', as in presence_{PATTERN}."
            )
        if len(set(names := self.payoffs.parameters)) < len(names):
            raise ValueError("Two parameters would share a name. Call no covariate 'constant' or 'competition'.")
        if BASELINE in self.counterfactuals:
            raise ValueError(f"The scenario name '{BASELINE}' is taken. Choose another.")
        match_names(self.units, list(self.covariates), "covariate", "'units'", False)
        prior = self.prior.prior()
        for cost in (self.information_cost, *(each.information_cost for each in self.counterfactuals.values())):
            allowed = prior.spread / WIDEST_PRIOR, prior.spread * WIDEST_PRIOR
            if cost is not None and not allowed[0] <= cost <= allowed[1] and (cost or prior.kind == "finite"):
                raise ValueError(
                    f"With this prior, an 'information_cost' must be from {allowed[0]:g} to {allowed[1]:g}, and not "
                    f"{cost:g}."
                )
        return self

    def columns(self, pattern: str) -> list[str]:
        """Each firm's."""
        return [pattern.replace(PATTERN, firm) for firm in self.firms]

    @property
    def payoffs(self) -> Payoffs:
        return Payoffs(
            self.firms,
            list(self.covariates),
            degree=self.degree,
            competition_degree=self.competition_degree,
            symmetric=self.symmetric,
        )
