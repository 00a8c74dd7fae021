"""What every block of a config is made of, and the settings that every family reads."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator
from pydantic.fields import FieldInfo

from choicebounds.basics.errors import suggest
from choicebounds.basics.limits import MOST_REPLICATES

# Names that become part of a path.
FILE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
# What a draft has in place of a value that it could not tell.
GAP = "FILL-IN"


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Give a number, not true or false.")
    return value


Count = Annotated[int, Field(ge=1), BeforeValidator(_not_boolean)]
Points = Annotated[int, Field(ge=2), BeforeValidator(_not_boolean)]
Number = Annotated[float, BeforeValidator(_not_boolean)]


def as_list(value: Any) -> Any:
    """One item stands for a list of one."""
    return [value] if isinstance(value, str | int | float) else value


def as_separated(value: Any) -> Any:
    """For items that hold no comma, `a, b` stands for [a, b]."""
    return re.split(r"\s*,\s+", value) if isinstance(value, str) else as_list(value)


def _kinds(annotation: Any) -> set[Any]:
    """The outermost types that a key takes."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _kinds(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return set().union(*map(_kinds, get_args(annotation)))
    return {origin or annotation}


def is_empty_block(field: FieldInfo, value: Any) -> bool:
    """Whether a key has nothing under it, as when its lines were commented out, and null has no meaning of its own."""
    kinds = _kinds(field.annotation)
    block = bool(kinds & {list, dict}) or isinstance(field.default, BaseModel)
    return value is None and block and NoneType not in kinds and not field.is_required()


def _as_meant(field: FieldInfo, value: Any) -> Any:
    """YAML reads 2e2 as text, and people leave out the brackets around one item."""
    kinds = _kinds(field.annotation)
    if int in kinds and isinstance(value, str) and re.fullmatch(r"\d+\.?\d*[eE]\+?\d{1,2}", value):
        return int(exact) if (exact := Fraction(value)).denominator == 1 else value
    # A key with a validator of its own may do more with a text.
    own = any(isinstance(item, BeforeValidator) for item in field.metadata)
    return as_list(value) if list in kinds and kinds <= {list, NoneType} and not own else value


class Strict(BaseModel):
    """A block of the config. It refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, block: Any) -> Any:
        if isinstance(block, dict):
            for key in block:
                if key not in cls.model_fields:
                    raise ValueError(f"There is no key '{key}'. {suggest(key, cls.model_fields)}")
            fields = cls.model_fields
            return {
                key: _as_meant(fields[key], value)
                for key, value in block.items()
                if not is_empty_block(fields[key], value)
            }
        return block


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


Columns = Annotated[list[str], BeforeValidator(as_list)]
Names = Annotated[
    dict[str, str], BeforeValidator(_by_name, json_schema_input_type=dict[str, str | float] | list[str | float])
]
# One name is too few, so a text lists several.
Alternatives = Annotated[
    dict[str, str],
    BeforeValidator(
        lambda value: _by_name(as_separated(value)), json_schema_input_type=dict[str, str | float] | list[str | float]
    ),
]


def gaps_in(value: Any, path: str) -> Iterator[str]:
    """The paths of the keys that hold a GAP."""
    if isinstance(value, dict):
        for key, own in value.items():
            yield from gaps_in(own, f"{path}.{key}")
    elif value == GAP:
        yield path


def without_nulls(block: Any) -> Any:
    return {name: value for name, value in block.items() if value is not None} if isinstance(block, dict) else block


def match_names(given: Iterable[str], known: Sequence[str], kind: str, where: str, complete: bool) -> None:
    """Raise a ValueError unless each given name is known and, if `complete`, each known name is given."""
    given = list(given)
    for name in given:
        if name not in known:
            raise ValueError(f"{where} names '{name}', which is no {kind}. {suggest(name, known)}")
    if complete and (absent := [name for name in known if name not in given]):
        raise ValueError(f"{where} gives nothing for {', '.join(absent)}. Name every {kind}.")


class ChunkSettings(Strict):
    theta: Count | None = Field(None, description="Values of θ in one job. Sized by work.")
    cells: Count | None = Field(None, description="Cells in one job. Sized by work.")
    replicates: Count | None = Field(None, description="Replicates in one job of the bootstrap. Sized by work.")


class Sampling(Strict):
    """The settings that every model reads."""

    levels: Annotated[list[Annotated[float, Field(ge=0.001, le=0.9999)]], BeforeValidator(as_separated)] = Field(
        [0.5, 0.95], min_length=1, description="Confidence levels."
    )
    seed: int = Field(0, ge=0, description="Seeds every random number.")
    replicates: Count = Field(200, le=MOST_REPLICATES, description="Replicates of each bootstrap.")
    chunks: ChunkSettings = ChunkSettings()

    @field_validator("levels")
    @classmethod
    def _rising(cls, levels: list[float]) -> list[float]:
        return sorted(set(levels))
