"""What every study has, whatever its model: its data or simulation, and its questions."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator, model_validator

from choicebounds.config.settings import Number, Points, RunSettings, as_list
from choicebounds.config.simulation import Simulation
from choicebounds.errors import suggest
from choicebounds.models.base import Model

# Columns of regions/<test>.csv.
RESERVED_PREFIXES = ("accepted",)
RESERVED_NAMES = ("statistic", "p_value")
# Gives the path of a file that the config names.
Finder = Callable[[str], Path]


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


def match_names(given: Iterable[str], known: Sequence[str], kind: str, where: str, complete: bool) -> None:
    given = list(given)
    for name in given:
        if name not in known:
            raise ValueError(f"{where} names '{name}', which is no {kind}. {suggest(name, known)}")
    if complete and (absent := [name for name in known if name not in given]):
        raise ValueError(f"{where} gives nothing for {', '.join(absent)}. Name every {kind}.")


class Study(RunSettings):
    model: str = Field(description="`linear`, `nested_logit`, `insurance`, or your own Python file.")
    data: str | None = Field(None, description="A CSV, TSV or R file in a data folder, with one row for each person.")
    choice: str | None = Field(None, description="The data's column of choices.")
    simulation: Simulation | None = Field(None, description="A simulated population, in place of `data` and `choice`.")
    alternatives: Names = Field(min_length=2, description="A list, or a mapping from names to values in the file.")
    hypotheses: dict[str, dict[str, Number]] = Field({}, description="Named values of θ to test.")
    box: dict[str, tuple[Number, Number]] = Field({}, description="Limits of the search. Built around the estimates.")
    refinement: list[Points] | None = Field(
        None, min_length=2, description="Numbers of points at which to compare inner and outer identified sets."
    )

    @field_validator("box")
    @classmethod
    def _ordered(cls, box: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (lower, upper) in box.items():
            if lower >= upper:
                raise ValueError(f"'{name}' runs from {lower:g} to {upper:g}. Give the lower limit first.")
        return box

    @model_validator(mode="after")
    def _one_source(self) -> "Study":
        if self.simulation is None and (self.data is None or self.choice is None):
            raise ValueError("A study needs 'data' and 'choice', or else a 'simulation'.")
        if self.simulation is not None and self.data is not None:
            raise ValueError("A study has 'data' or a 'simulation', and not both.")
        if self.exact and self.tests != ["identified_set"]:
            raise ValueError("Exact probabilities have no sampling error to test. Give 'simulation.sample_size'.")
        if self.refinement and ("identified_set" not in self.tests or self.model.endswith(".py")):
            raise ValueError("'refinement' needs a built-in model, and 'identified_set' among the 'tests'.")
        return self

    @property
    def exact(self) -> bool:
        return self.simulation is not None and self.simulation.sample_size is None

    @property
    def named_thetas(self) -> dict[str, dict[str, float]]:
        return ({"truth": self.simulation.truth} if self.simulation else {}) | self.hypotheses

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """The parts of the search box that the config sets."""
        return self.box | {name: (min(values), max(values)) for name, values in (self.grid.values or {}).items()}

    def check_against(self, model: Model) -> None:
        """Raise a ValueError unless every name and value fits the model."""
        parameters = model.parameters
        for name in parameters:
            if (
                parameters.count(name) > 1
                or name in RESERVED_NAMES
                or name.startswith(RESERVED_PREFIXES)
                or "/" in name
            ):
                raise ValueError(f"The parameter name '{name}' is taken, or holds a slash. Choose another.")
        match_names(self.box, parameters, "parameter", "'box'", False)
        match_names(self.grid.values or {}, parameters, "parameter", "'grid.values'", False)
        if any(lower == upper for lower, upper in self.limits.values()):
            raise ValueError("'grid.values' needs two different values for each parameter that it names.")
        if isinstance(self.grid.points, dict):
            match_names([*self.grid.points, *(self.grid.values or {})], parameters, "parameter", "'grid.points'", True)
        if self.simulation:
            match_names(self.simulation.information, model.signals, "signal", "'simulation.information'", False)
            match_names(self.simulation.truth, parameters, "parameter", "'simulation.truth'", True)
        for name, theta in self.hypotheses.items():
            match_names(theta, parameters, "parameter", f"Hypothesis '{name}'", True)
        for name, (lowest, highest) in model.domain.items():
            for value in (*self.limits.get(name, ()), *(theta[name] for theta in self.named_thetas.values())):
                if not lowest <= value <= highest:
                    raise ValueError(f"'{name}' cannot be {value:g}. Keep it between {lowest:g} and {highest:g}.")

    def terms(self) -> Sequence[Mapping[str, Any]]:
        """Each covariate, for the alternatives where it is not zero: a number, or a list of one or two columns."""
        raise NotImplementedError

    def layout(self) -> dict[str, Any]:
        """How `data.sample` finds choices and covariates."""
        return {
            "choice": self.choice,
            "values": [value.strip() for value in self.alternatives.values()],
            "terms": [[term.get(y, 0.0) for y in self.alternatives] for term in self.terms()],
        }

    def build_model(self, find: Finder = Path) -> Model:
        raise NotImplementedError
