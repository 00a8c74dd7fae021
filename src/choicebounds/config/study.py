"""One study: its data, its model and its questions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from choicebounds.config.settings import Number, RunSettings, Strict, as_list
from choicebounds.errors import suggest
from choicebounds.models.linear.model import LOG_VARIANCE, LinearModel

PLACEHOLDER = "{alternative}"
# Beyond this, σ overflows or swamps every payoff.
LARGEST_LOG_VARIANCE = 30
# Columns of regions/<test>.csv.
RESERVED_PREFIXES = ("accepted_",)
RESERVED_NAMES = ("statistic", "p_value")


def _by_name(value: Any) -> Any:
    """A list stands for a mapping from each item to itself."""
    value = as_list(value)
    if isinstance(value, list) and all(isinstance(item, str | int | float) for item in value):
        if repeated := [item for item, count in Counter(value).items() if count > 1]:
            raise ValueError(f"'{repeated[0]}' is listed twice. Remove one.")
        value = {item: item for item in value}
    if isinstance(value, dict) and any(isinstance(item, bool) for pair in value.items() for item in pair):
        raise ValueError("YAML reads true and false as truth values. Put them in quotes, spelt as in the file.")
    return value


Names = Annotated[
    dict[str, str], BeforeValidator(_by_name, json_schema_input_type=dict[str, str | float] | list[str | float])
]


def _match(given: Iterable[str], known: Sequence[str], kind: str, where: str, complete: bool) -> None:
    given = list(given)
    for name in given:
        if name not in known:
            raise ValueError(f"{where} names '{name}', which is no {kind}. {suggest(name, known)}")
    if complete and (absent := [name for name in known if name not in given]):
        raise ValueError(f"{where} gives nothing for {', '.join(absent)}. Name every {kind}.")


class Attribute(Strict):
    columns: str | dict[str, str] = Field(description="A name with `{alternative}` in it, or a column for each.")
    distance_from: str | None = Field(None, description="A column. The attribute is the absolute difference from it.")


def _as_attribute(value: Any) -> Any:
    whole = isinstance(value, Attribute) or (isinstance(value, dict) and value.keys() & Attribute.model_fields.keys())
    return value if whole else {"columns": value}


class Study(RunSettings):
    model: Literal["linear"] = Field(description="u = β·attributes + ε + σV.")
    data: str = Field(description="A CSV, TSV or R file in a data folder, with one row for each person.")
    choice: str = Field(description="The column of choices.")
    alternatives: Names = Field(min_length=2, description="A list, or a mapping from names to values in the file.")
    attributes: dict[
        str,
        Annotated[Attribute, BeforeValidator(_as_attribute, json_schema_input_type=str | dict[str, str] | Attribute)],
    ] = Field({}, description="For each coefficient, its columns: a template, a mapping or a block.")
    outside_option: str | None = Field(None, description="The alternative whose payoff is 0, such as abstaining.")
    constants: bool = Field(False, description="Whether all alternatives but the reference get a constant.")
    covariates: Names = Field({}, description="Columns on the person, with a coefficient for all but the reference.")
    hypotheses: dict[str, dict[str, Number]] = Field({}, description="Named values of θ to test.")
    box: dict[str, tuple[Number, Number]] = Field({}, description="Limits of the search. Built around the estimates.")

    @field_validator("box")
    @classmethod
    def _ordered(cls, box: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (lower, upper) in box.items():
            if lower >= upper:
                raise ValueError(f"'{name}' runs from {lower:g} to {upper:g}. Give the lower limit first.")
        return box

    @model_validator(mode="after")
    def _consistent(self) -> "Study":
        if self.outside_option is not None:
            _match([self.outside_option], list(self.alternatives), "alternative", "'outside_option'", False)
        for name, attribute in self.attributes.items():
            if isinstance(attribute.columns, dict):
                _match(attribute.columns, self._inside(), "alternative with attributes", f"Attribute '{name}'", True)
            elif PLACEHOLDER not in attribute.columns and len(self._inside()) > 1:
                raise ValueError(
                    f"Attribute '{name}' needs {PLACEHOLDER} in '{attribute.columns}'. If that column describes the "
                    "person, list it under 'covariates'."
                )
        if not self._terms():
            raise ValueError("There is nothing to estimate. Give 'attributes', 'covariates' or 'constants'.")
        parameters = self.build_model().parameters
        for name in parameters:
            if (
                parameters.count(name) > 1
                or name in RESERVED_NAMES
                or name.startswith(RESERVED_PREFIXES)
                or "/" in name
            ):
                raise ValueError(f"The parameter name '{name}' is taken, or holds a slash. Choose another.")
        _match(self.box, parameters, "parameter", "'box'", False)
        if isinstance(self.grid.points, dict):
            _match(self.grid.points, parameters, "parameter", "'grid.points'", True)
        for name, theta in self.hypotheses.items():
            _match(theta, parameters, "parameter", f"Hypothesis '{name}'", True)
        variances = [
            *self.box.get(LOG_VARIANCE, ()),
            *(theta.get(LOG_VARIANCE, 0) for theta in self.hypotheses.values()),
        ]
        if any(abs(value) > LARGEST_LOG_VARIANCE for value in variances):
            raise ValueError(f"'{LOG_VARIANCE}' is log σ². Keep it between ±{LARGEST_LOG_VARIANCE}.")
        return self

    def _inside(self) -> list[str]:
        return [name for name in self.alternatives if name != self.outside_option]

    def _terms(self) -> list[tuple[str, dict[str, Any]]]:
        """Each coefficient's name, and its covariate for the alternatives where that is not zero."""
        terms: list[tuple[str, dict[str, Any]]] = []
        for name, attribute in self.attributes.items():
            given, origin = attribute.columns, [attribute.distance_from] if attribute.distance_from else []
            columns = given if isinstance(given, dict) else {y: given.replace(PLACEHOLDER, y) for y in self._inside()}
            terms.append((name, {y: [column, *origin] for y, column in columns.items()}))
        # The reference is the outside option, or else the first alternative.
        others = self._inside()[self.outside_option is None :]
        terms += [(f"{name}_{y}", {y: [column]}) for name, column in self.covariates.items() for y in others]
        return terms + [(f"constant_{y}", {y: 1.0}) for y in others if self.constants]

    def layout(self) -> dict[str, Any]:
        """How `data.sample` finds choices and covariates."""
        terms = [[term.get(y, 0.0) for y in self.alternatives] for _, term in self._terms()]
        return {
            "choice": self.choice,
            "values": [value.strip() for value in self.alternatives.values()],
            "terms": terms,
        }

    def build_model(self) -> LinearModel:
        names = list(self.alternatives)
        outside = None if self.outside_option is None else names.index(self.outside_option)
        return LinearModel(names, [name for name, _ in self._terms()], outside)
