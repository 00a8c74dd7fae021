"""The keys that each model adds to a study, and how they become a model and a layout of the data."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from choicebounds.basics.keys import Names, Number, match_names
from choicebounds.basics.provenance import model_digest
from choicebounds.choices.config.study import Finder, NamedTerm, Study
from choicebounds.choices.data.layout import Layout, Source
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.custom import SHARES, CustomModel
from choicebounds.choices.models.insurance.model import InsuranceModel

PLACEHOLDER = "{alternative}"


def columns_by_alternative(
    name: str, given: str | dict[str, Any], alternatives: list[str], long: object
) -> dict[str, Any]:
    """A template or a mapping, as one entry for each alternative. A long file's column needs no placeholder."""
    if long and isinstance(given, str) and PLACEHOLDER not in given:
        given += "_" + PLACEHOLDER
    if isinstance(given, dict):
        match_names(given, alternatives, "alternative with attributes", f"'{name}'", False)
        if absent := [y for y in alternatives if y not in given]:
            raise ValueError(f"'{name}' gives nothing for {', '.join(absent)}. Name a column, or 0 if it has none.")
        return given
    if PLACEHOLDER not in given and len(alternatives) > 1:
        raise ValueError(
            f"'{name}' needs {PLACEHOLDER} in '{given}'. A column on the person belongs under 'covariates'. "
            "If the file has a row for each person and alternative, set 'long'."
        )
    return {y: given.replace(PLACEHOLDER, y) for y in alternatives}


def as_term(sources: Mapping[str, str | float]) -> NamedTerm:
    """From a column or a number for each alternative."""
    return {y: Source(source) if isinstance(source, str) else source for y, source in sources.items()}


class BuiltInStudy(Study):
    @property
    def knows_its_parameters(self) -> bool:
        """If not, its names are checked once the data have been read."""
        return True

    @model_validator(mode="after")
    def _consistent(self) -> "BuiltInStudy":
        self.terms()
        if self.knows_its_parameters:
            self.check_against(self.build_model())
        return self


class InsuranceStudy(BuiltInStudy):
    premium: str | dict[str, Number | str] = Field(description="A template, or a column or number for each plan.")
    deductible: str | dict[str, Number | str] = Field(description="The same, in the same currency.")
    covariates: Names = Field({}, description="Columns that shift the prior probability of a loss, by coefficient.")
    constants: bool = Field(False, description="Whether that probability has a constant too.")
    largest_aversion: float = Field(
        0.02, gt=0, lt=1, description="Where the distribution of risk aversion is cut off, per unit of currency."
    )

    def terms(self) -> list[NamedTerm]:
        plans = list(self.alternatives)
        costs = [
            columns_by_alternative("premium", self.premium, plans, self.long),
            columns_by_alternative("deductible", self.deductible, plans, self.long),
        ]
        risks = [
            dict.fromkeys(plans, source) for source in (*self.covariates.values(), *([1.0] if self.constants else []))
        ]
        return [as_term(term) for term in costs + risks]

    def term_names(self) -> list[str]:
        return ["premium", "deductible", *self.covariates, *(["constant"] if self.constants else [])]

    def build_model(self, find: Finder = Path) -> Model:
        return InsuranceModel(list(self.alternatives), self.term_names()[2:], self.largest_aversion)


class CustomStudy(Study):
    covariates: Names = Field({}, description="Columns that the chooser knows. They define the cells.")
    hidden: Names = Field({}, description="Columns that you see and the chooser may not.")

    @model_validator(mode="after")
    def _distinct(self) -> "CustomStudy":
        for name in self.hidden:
            if name in self.covariates or SHARES in (*self.hidden, *self.covariates):
                raise ValueError(
                    f"Names under 'covariates' and 'hidden' must differ from each other and from '{SHARES}'."
                )
        return self

    def terms(self) -> list[NamedTerm]:
        return []

    def term_names(self) -> list[str]:
        return [*self.covariates, *self.hidden]

    def layout(self) -> Layout:
        terms = [[Source(column)] for column in (*self.covariates.values(), *self.hidden.values())]
        return replace(super().layout(), terms=terms, on_the_person=True, hidden=len(self.hidden))

    def build_model(self, find: Finder = Path) -> Model:
        path = find(self.model)
        return CustomModel(
            list(self.alternatives), str(path), model_digest(path), list(self.covariates), list(self.hidden)
        )
