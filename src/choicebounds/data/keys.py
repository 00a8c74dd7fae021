"""The keys that say where a data file is, how it is laid out, and how its columns may change."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from choicebounds.basics.keys import Count, Number, Strict, as_separated
from choicebounds.data.step_keys import Step


def _as_codes(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: as_separated(codes) for name, codes in value.items()}
    return as_separated(value)


def _as_steps(value: Any) -> Any:
    return [value] if isinstance(value, dict) and "name" in value else value


Codes = list[Number] | Number
MissingCodes = Annotated[
    list[Number] | dict[str, list[Number]], BeforeValidator(_as_codes, json_schema_input_type=Codes | dict[str, Codes])
]


class FileForm(Strict):
    encoding: str | None = Field(
        None, description="Of the file's text, as `cp1250`. Else UTF-8, UTF-16 or Windows-1252."
    )
    delimiter: str | None = Field(None, description="The character between its fields, or `tab`. Detected.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, in quotes. Detected.")
    header_line: Count | None = Field(None, description="The line of the column names, counted from 1. Detected.")
    columns: list[Annotated[str, Field(pattern=r"\S")]] | None = Field(
        None, min_length=1, description="The columns' names, for a text file or sheet that has no header."
    )
    table: str | None = Field(
        None, description="The sheet of a workbook, the data frame of an R file, or the file in a zip."
    )

    @model_validator(mode="after")
    def _one_header(self) -> "FileForm":
        if self.columns and self.header_line:
            raise ValueError("'columns' is for a file with no header. Remove it or 'header_line'.")
        return self

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError as error:
            raise ValueError(f"There is no encoding '{encoding}'. Give one such as cp1250 or shift_jis.") from error
        return encoding

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError("Give one character in quotes, as ';', or the word tab.")
        return delimiter


class StudyKeys(Strict):
    """What every study has: a model, and the rows of a file."""

    model: str = Field(description="A built-in model, as docs/models.md lists them, or your Python file.")
    data: str | None = Field(
        None, description="A CSV, TSV, Excel, Stata, SPSS, R or Parquet file in a data folder. It may hold a `*`."
    )
    file: FileForm = FileForm()
    obtain: str | None = Field(None, description="What to tell someone who lacks that file.")
    missing_codes: MissingCodes = Field(
        [], description="Numbers that mean a missing value: in every column, or for each column that is named."
    )
    steps: Annotated[list[Step], BeforeValidator(_as_steps)] = Field(
        [], description="Filters, recodes and medians, which are applied in order."
    )

    @property
    def data_files(self) -> list[str]:
        return [self.data] if self.data else []

    @property
    def other_studies(self) -> list[str]:
        """Those whose data it reads too."""
        return []


class Changes(Strict):
    set: dict[str, Number] = Field({}, description="Columns and their new values.")
    multiply: dict[str, Number] = Field({}, description="Columns and their factors.")
    add: dict[str, Number] = Field({}, description="Columns and what is added to them, last.")

    @property
    def columns(self) -> list[str]:
        return [*self.set, *self.multiply, *self.add]


class Download(Strict):
    url: str = Field(description="Where the file is published.")
    sha256: str = Field(pattern="^[0-9a-fA-F]{64}$", description="Its checksum.")
