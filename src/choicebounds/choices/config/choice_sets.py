"""The keys of the models of unobserved choice sets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from choicebounds.basics.errors import suggest
from choicebounds.basics.keys import Columns, Count, Number, Points, Strict, as_list, match_names
from choicebounds.basics.limits import MOST_REPLICATES, MOST_SET_ALTERNATIVES
from choicebounds.choices.config.linear import LinearStudy
from choicebounds.choices.config.models import BuiltInStudy, as_term, columns_by_alternative
from choicebounds.choices.config.settings import SEARCHED, AndrewsShiSettings, Tests
from choicebounds.choices.config.study import Finder, NamedTerm, Study
from choicebounds.choices.data.claims import COLUMN, Claims
from choicebounds.choices.inference.instruments import InstrumentKind
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.models.choice_sets.logit import LogitModel
from choicebounds.data.keys import StudyKeys


class ChoiceSetStudy(BuiltInStudy):
    smallest_set: Annotated[list[Points], BeforeValidator(as_list, json_schema_input_type=list[int] | int)] = Field(
        min_length=1,
        description="The fewest alternatives that anyone sees. Further numbers get intervals of their own.",
    )
    set_sizes: bool = Field(False, description="Whether to bound the share of people with each size of choice set.")

    @model_validator(mode="before")
    @classmethod
    def _few_alternatives(cls, block: Any) -> Any:
        named = block.get("alternatives") if isinstance(block, dict) else None
        if isinstance(named, list | dict) and len(named) > MOST_SET_ALTERNATIVES:
            raise ValueError(
                f"There are {len(named)} alternatives, and this model's limit is {MOST_SET_ALTERNATIVES}. "
                "Merge the rare ones with a recode in 'steps'."
            )
        return block

    def check_against(self, model: Model) -> None:
        count = len(self.alternatives)
        if max(self.smallest_set) > count or len(set(self.smallest_set)) < len(self.smallest_set):
            raise ValueError(f"'smallest_set' needs different numbers from 2 to {count}, the number of alternatives.")
        if self.exact and (self.set_sizes or self.further_sets):
            raise ValueError("'set_sizes' and a list in 'smallest_set' need a sample. Give 'simulation.sample_size'.")
        if self.set_sizes and self.smallest_set[0] == count:
            raise ValueError("Everyone sees everything, so there are no 'set_sizes' to bound. Lower 'smallest_set'.")
        super().check_against(model)

    @property
    def further_sets(self) -> list[int]:
        return self.smallest_set[1:]


class Lottery(Strict):
    loss: float = Field(1000, gt=0, description="Risk premia are for this loss, in the premiums' currency.")
    chance: float = Field(0.1, gt=0, lt=1, description="Its probability.")


class QuantileSettings(AndrewsShiSettings):
    instruments: InstrumentKind = "quantiles"


class DeductibleStudy(ChoiceSetStudy):
    # The defaults of the supplement's section S2.
    tests: Tests = Field(["andrews_shi", "calibrated_projection"], min_length=1)
    replicates: Count = Field(1000, le=MOST_REPLICATES)
    andrews_shi: QuantileSettings = QuantileSettings()
    premium: str | dict[str, Number | str] = Field(description="A template, or a column or number for each plan.")
    deductible: str | dict[str, Number | str] = Field(description="The same, in the same currency.")
    claim_probability: str | None = Field(None, description="The column of each household's probability of a claim.")
    claims: Claims | None = Field(None, description="In its place: a panel of claims, from which it is estimated.")
    largest_aversion: float = Field(
        0.03, gt=0, lt=1, description="The top of risk aversion's range, per unit of currency."
    )
    lottery: Lottery = Lottery()
    grid_step: float | None = Field(
        None,
        ge=0.0002,
        le=0.1,
        description="Run `andrews_shi` on a grid of means and variances. The supplement's is 0.0005.",
    )

    def check_against(self, model: Model) -> None:
        super().check_against(model)
        if (self.claim_probability is None) == (self.claims is None) or (self.claims and self.simulation):
            raise ValueError("Give either 'claim_probability', a column, or 'claims', a second file beside 'data'.")
        if (self.data == "synthetic:deductibles") != (
            self.claims is not None and self.claims.data == "synthetic:claims"
        ):
            raise ValueError(
                "'data: synthetic:deductibles' and 'claims.data: synthetic:claims' go together. Give both."
            )
        as_printed = self.andrews_shi.instruments == "quantiles" and self.andrews_shi.statistic == "kolmogorov_smirnov"
        if self.grid_step and (self.weight or self.cluster or not as_printed or "andrews_shi" not in self.tests):
            raise ValueError(
                "'grid_step' needs 'andrews_shi' with its default statistic and instruments, and no 'weight' or "
                "'cluster'. Remove it, and the region is searched."
            )

    @property
    def drawn_test(self) -> str | None:
        """The one whose region the figures of risk aversion show."""
        order = "andrews_shi", "likelihood_ratio", "identified_set", "paper"
        return next((test for test in order if test in self.tests), None)

    @property
    def data_files(self) -> list[str]:
        return [*super().data_files, self.claims.data] if self.claims else super().data_files

    def terms(self) -> list[NamedTerm]:
        plans = list(self.alternatives)
        costs = (columns_by_alternative(key, getattr(self, key), plans, self.long) for key in ("premium", "deductible"))
        return [as_term(term) for term in (*costs, dict.fromkeys(plans, self.claim_probability or COLUMN))]

    def term_names(self) -> list[str]:
        return ["premium", "deductible", COLUMN]

    def build_model(self, find: Finder = Path) -> Model:
        return DeductibleModel(list(self.alternatives), self.smallest_set[0], None, self.largest_aversion)


class LogitStudy(ChoiceSetStudy, LinearStudy):
    tests: Tests = Field(["andrews_shi", "likelihood_ratio"], min_length=1)
    random: Columns = Field([], description="The coefficients that are normal across people. Each adds `sd_<name>`.")
    draws: Literal[16, 32, 64, 128, 256, 512, 1024, 2048, 4096] | None = Field(
        None, description="Points at which those are integrated: 32 for one, and 256 for more."
    )
    compare_with: str | None = Field(None, description="A `linear` study, whose intervals are set beside these.")

    def build_model(self, find: Finder = Path) -> Model:
        if not (coefficients := self.term_names()):
            raise ValueError("There is nothing to estimate. Give 'attributes', 'covariates' or 'constants'.")
        match_names(self.random, coefficients, "coefficient", "'random'", False)
        random = list(dict.fromkeys(self.random))
        draws = self.draws or (32 if len(random) < 2 else 256)
        return LogitModel(list(self.alternatives), self.smallest_set[0], None, coefficients, random, draws)

    def check_tests(self, model: Model, studies: Mapping[str, StudyKeys]) -> None:
        super().check_tests(model, studies)
        self.compared_test(studies)

    @property
    def other_studies(self) -> list[str]:
        return [self.compare_with] if self.compare_with else []

    def compared_test(self, studies: Mapping[str, StudyKeys]) -> str | None:
        """The test that this study shares with the one that it is compared with."""
        if self.compare_with is None:
            return None
        where = f"'compare_with' names '{self.compare_with}'"
        if (other := studies.get(self.compare_with)) is None:
            raise ValueError(f"{where}, which is no study. {suggest(self.compare_with, studies)}")
        if not (isinstance(other, Study) and other.model == "linear" and {*other.term_names()} & {*self.term_names()}):
            raise ValueError(f"{where}. That must be a 'linear' study with some of the same coefficients.")
        shared = [test for test in ("calibrated_projection", *SEARCHED) if test in self.tests and test in other.tests]
        if not shared or self.levels[-1] not in other.levels or self.informed_share[0] not in other.informed_share:
            raise ValueError(
                f"{where}. Give both 'likelihood_ratio' or 'andrews_shi', the level {self.levels[-1]:g} and the "
                f"informed share {self.informed_share[0]:g}, or set 'compare_with: null'."
            )
        return shared[-1]
