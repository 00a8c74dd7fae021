"""The steps that take a survey file, as it came, to the rows and columns that a study uses."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from choicebounds.basics.keys import Number, Strict, as_list


class Range(Strict):
    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _ordered(self) -> "Range":
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"'min' is {self.min:g}, above 'max'. Swap them.")
        return self


def _form(condition: Any) -> str:
    return "<range>" if isinstance(condition, dict | Range) else "<values>"


def _as_values(value: Any) -> Any:
    """YAML reads true and false as truth values, and a file holds them as words."""
    value = as_list(value)
    return [str(item) if isinstance(item, bool) else item for item in value] if isinstance(value, list) else value


Values = Annotated[
    list[str], Field(min_length=1), BeforeValidator(_as_values, json_schema_input_type=list[str | float] | str | float)
]
Condition = Annotated[Annotated[Values, Tag("<values>")] | Annotated[Range, Tag("<range>")], Discriminator(_form)]
Rules = Annotated[dict[str, Condition], Field(min_length=1)]


class Step(Strict):
    name: str = Field(description="What the count of rows left is called.")
    keep: dict[str, Condition] = Field(
        {}, description="Keep the rows that meet all of these. For each column: values, or `{min: 0, max: 10}`."
    )
    drop: dict[str, Condition] = Field({}, description="Drop the rows that meet all of these.")
    recode: dict[str, Annotated[dict[str, Rules], Field(min_length=1)]] = Field(
        {}, description="`new column: {old column: {new value: old values}}`. Rows that get no value are dropped."
    )
    unlisted: Literal["refuse", "drop"] = Field("refuse", description="What a code that no recode lists leads to.")
    medians: dict[str, dict[str, str]] = Field(
        {}, description="`name: {alternative: column}` makes the columns `name_<alternative>`, from the rows left."
    )
    if_column: str | None = Field(None, description="Take the step only if the data has this column.")
    unless_column: str | None = Field(None, description="Take the step only if it does not.")

    @model_validator(mode="after")
    def _does_something(self) -> "Step":
        if not (self.keep or self.drop or self.recode or self.medians):
            raise ValueError(f"The step '{self.name}' does nothing. Give it 'keep', 'drop', 'recode' or 'medians'.")
        return self
