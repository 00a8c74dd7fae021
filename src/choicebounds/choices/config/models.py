"""The keys that each model adds to a study, and how they become a model and a layout of the data."""

from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from choicebounds.basics.keys import Names, Number, Strict, match_names
from choicebounds.basics.provenance import model_digest
from choicebounds.choices.config.study import Finder, NamedTerm, Study
from choicebounds.choices.data.layout import Described, Layout, Source
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.custom import SHARES, CustomModel
from choicebounds.choices.models.insurance.model import InsuranceModel
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.models.nested_logit.model import NestedLogitModel

PLACEHOLDER = "{alternative}"


class Attribute(Strict):
    columns: str | dict[str, str] = Field(description="A name with `{alternative}` in it, or a column for each.")
    distance_from: str | None = Field(None, description="A column. The attribute is the absolute difference from it.")
    times: str | None = Field(None, description="A column on the person, by which the attribute is multiplied.")
    optional: bool = Field(False, description="Whether to leave it out, with a note, if one of its columns is absent.")


def _as_attribute(value: Any) -> Any:
    whole = isinstance(value, Attribute) or (isinstance(value, dict) and value.keys() & Attribute.model_fields.keys())
    return value if whole else {"columns": value}


def columns_by_alternative(
    name: str, given: str | dict[str, Any], alternatives: list[str], long: object
) -> dict[str, Any]:
    """A template or a mapping, as one entry for each alternative. A long file's column needs no placeholder."""
    if long and isinstance(given, str) and PLACEHOLDER not in given:
        given += "_" + PLACEHOLDER
    if isinstance(given, dict):
        match_names(given, alternatives, "alternative with attributes", f"'{name}'", True)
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
    @model_validator(mode="after")
    def _consistent(self) -> "BuiltInStudy":
        self.terms()
        self.check_against(self.build_model())
        return self


class LinearStudy(BuiltInStudy):
    attributes: dict[
        str,
        Annotated[Attribute, BeforeValidator(_as_attribute, json_schema_input_type=str | dict[str, str] | Attribute)],
    ] = Field({}, description="For each coefficient, its columns: a template, a mapping or a block.")
    outside_option: str | None = Field(
        None, description="The alternative with no attributes, such as abstaining. `nested_logit` needs one."
    )
    constants: bool = Field(False, description="Whether all alternatives but the reference get a constant.")
    covariates: Names = Field({}, description="Columns on the person, with a coefficient for all but the reference.")

    def _named_terms(self) -> list[tuple[str, NamedTerm]]:
        if self.outside_option is not None:
            match_names([self.outside_option], list(self.alternatives), "alternative", "'outside_option'", False)
        inside = [name for name in self.alternatives if name != self.outside_option]
        terms: list[tuple[str, NamedTerm]] = []
        for name, attribute in self.attributes.items():
            columns = columns_by_alternative(name, attribute.columns, inside, self.long)
            terms.append(
                (name, {y: Source(column, attribute.distance_from, attribute.times) for y, column in columns.items()})
            )
        # The reference is the outside option, or else the first alternative.
        others = inside[self.outside_option is None :]
        terms += [(f"{name}_{y}", {y: Source(column)}) for name, column in self.covariates.items() for y in others]
        return terms + [(f"constant_{y}", {y: 1.0}) for y in others if self.constants]

    def terms(self) -> list[NamedTerm]:
        return [term for _, term in self._named_terms()]

    def term_names(self) -> list[str]:
        return [name for name, _ in self._named_terms()]

    def layout(self) -> Layout:
        outside = None if self.outside_option is None else list(self.alternatives).index(self.outside_option)
        return replace(super().layout(), outside=outside)

    def described(self) -> Described:
        terms = dict(self._named_terms())
        positions = {
            name: (
                attribute.distance_from,
                {y: own.column for y, own in terms[name].items() if isinstance(own, Source)},
            )
            for name, attribute in self.attributes.items()
            if attribute.distance_from
        }
        factors = [attribute.times for attribute in self.attributes.values() if attribute.times]
        return Described(positions, list(dict.fromkeys([*factors, *self.covariates.values()])))

    def fitted_to(self, columns: Container[str]) -> tuple[Study, list[str]]:
        absent = {
            name: column
            for name, term in self._named_terms()
            if name in self.attributes and self.attributes[name].optional
            for source in term.values()
            for column in (source if isinstance(source, Source) else ())
            if column and column not in columns
        }

        def without(block: Any) -> Any:
            return (
                {key: value for key, value in block.items() if key not in absent} if isinstance(block, dict) else block
            )

        grid = self.grid.model_copy(update={key: without(getattr(self.grid, key)) for key in ("points", "values")})
        update = {"attributes": without(self.attributes), "box": without(self.box), "grid": grid}
        update["hypotheses"] = {name: without(theta) for name, theta in self.hypotheses.items()}
        featured = [name for name in self.featured or () if name not in absent]
        update["featured"] = featured if len(featured) > 1 else None
        notes = [
            f"'{name}' is left out of the model, because the data has nothing to give its column '{column}'."
            for name, column in absent.items()
        ]
        return self.model_copy(update=update), notes

    def build_model(self, find: Finder = Path) -> Model:
        names, coefficients = list(self.alternatives), [name for name, _ in self._named_terms()]
        outside = None if self.outside_option is None else names.index(self.outside_option)
        if self.model == "linear":
            if not coefficients:
                raise ValueError("There is nothing to estimate. Give 'attributes', 'covariates' or 'constants'.")
            return LinearModel(names, coefficients, outside)
        if outside is None:
            raise ValueError("'nested_logit' needs an 'outside_option'. The other alternatives form the nest.")
        return NestedLogitModel(names, coefficients, outside)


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
