"""Where a study finds its choices and covariates in a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from choicebounds.basics.keys import Strict, as_list


class Long(Strict):
    person: Annotated[list[str], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] = Field(
        min_length=1, description="The column that tells choosers apart, or several that do so together."
    )
    alternative: str = Field(description="The column that names each row's alternative.")


class Source(NamedTuple):
    """The value |column − distance_from|·times. The last two may be left out."""

    column: str
    distance_from: str | None = None
    times: str | None = None

    def __str__(self) -> str:
        text = f"|{self.column} - {self.distance_from}|" if self.distance_from else self.column
        return f"{text} * {self.times}" if self.times else text


# One covariate: its source or its value for each alternative, or one for them all.
Term = Sequence[Source | float]


@dataclass(frozen=True)
class Layout:
    choice: str
    names: Sequence[str]  # of the alternatives
    values: Sequence[str]  # theirs in the column of choices
    terms: Sequence[Term]
    weight: str | None = None
    cluster: str | None = None
    long: Long | None = None
    outside: int | None = None
    on_the_person: bool = False  # whether one row of covariates serves all alternatives
    hidden: int = 0  # how many of the last terms the chooser may not know

    @property
    def columns(self) -> list[str]:
        """Those that the terms read."""
        sources = (source for term in self.terms for source in term if isinstance(source, Source))
        return list(dict.fromkeys(name for source in sources for name in source if name))


class Described(NamedTuple):
    """The columns that the tables of a sample describe."""

    positions: Mapping[str, tuple[str, Mapping[str, str]]]  # by attribute: a person's own, and each alternative's
    people: Sequence[str]
