"""Where a study finds its choices and covariates in a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from choicebounds.basics.keys import Strict, as_list
from choicebounds.data.numbers import key_of

# The remedy for a value that is no alternative.
LEAVE_OUT = "list it in 'leave_out' to do without it and those who chose it"


class Long(Strict):
    person: Annotated[list[str], BeforeValidator(as_list, json_schema_input_type=list[str] | str)] = Field(
        min_length=1, description="The column that tells choosers apart, or several that do so together."
    )
    alternative: str = Field(description="The column that names each row's alternative.")


class Source(NamedTuple):
    """The value |column − distance_from|·times, where all but the column may be left out.

    A number stands in for a column of that value, unless the data have a column of its name.
    """

    column: str
    distance_from: str | None = None
    times: str | None = None
    log: bool = False  # whether the logarithm is taken, before `times`
    level: str | None = None  # for a column of categories: the value is 1 where it holds this one, and otherwise 0

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.column, self.distance_from, self.times) if name]

    def __str__(self) -> str:
        text = f"|{self.column} - {self.distance_from}|" if self.distance_from else self.column
        text = f"log({text})" if self.log else text if self.level is None else f"({text} = {self.level})"
        return f"{text} * {self.times}" if self.times else text


def is_number(name: str) -> bool:
    return isinstance(key_of(name), float)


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
    count: str | None = None
    left_out: Sequence[str] = ()  # values of the alternatives that the study does without
    # For a model in which people may lack alternatives: each one's column of availability, if it has any.
    available: Sequence[str | None] | None = None

    @property
    def known(self) -> "Layout":
        """Without the hidden terms."""
        return replace(self, terms=self.terms[: len(self.terms) - self.hidden])

    @property
    def sources(self) -> list[tuple[int, Source]]:
        """Each with its alternative."""
        return [(y, source) for term in self.terms for y, source in enumerate(term) if isinstance(source, Source)]

    @property
    def columns(self) -> list[str]:
        """Those that the terms read."""
        return list(dict.fromkeys(name for _, source in self.sources for name in source.columns))

    @property
    def amounts(self) -> list[str]:
        """Those that they read as numbers."""
        read = (name for _, own in self.sources for name in own.columns[own.level is not None :])
        return list(dict.fromkeys(read))


class Described(NamedTuple):
    """The columns that the tables of a sample describe."""

    positions: Mapping[str, tuple[str, Mapping[str, str]]]  # by attribute: a person's own, and each alternative's
    people: Sequence[str]
