"""A table as it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Bools
from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.limits import check_size
from choicebounds.data.column import Column
from choicebounds.data.numbers import Decimal, Key, Verdict
from choicebounds.data.text import folded, loosely, visible


def numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """For a file that has rows, and no lines."""
    check_size(*frame.shape)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def side_by_side(columns: Sequence[tuple[str, Any]]) -> pd.DataFrame:
    """Two columns may share a name."""
    frame = pd.DataFrame({place: values for place, (_, values) in enumerate(columns)})
    return numbered(frame.set_axis([name for name, _ in columns], axis=1))


def _values(distinct: Any) -> list[Key]:
    array = np.asarray(distinct)
    if array.dtype == np.float32:
        # Stata stores 0.1 as a single, which would otherwise become 0.10000000149.
        array = array.astype(str).astype(float)
    if array.dtype.kind == "f":
        return list(array.tolist())
    return [float(value) if isinstance(value, float) else visible(str(value)) for value in array.tolist()]


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame  # the index says where each row is in the file
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)  # of each column's codes
    missing_ranges: Mapping[str, Sequence[Sequence[Any]]] = field(default_factory=dict)  # (low, high) by column
    title: str = ""
    decimal: Decimal = field(default_factory=Decimal)
    reading: str = ""  # how the file was understood, in words
    varying: frozenset[str] = frozenset()  # columns of a long file that differ between one person's rows
    unusable: Mapping[str, str] = field(default_factory=dict)  # columns that were left out, with what each holds
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)  # on the decimal marks of whole columns
    warnings: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.frame)

    def _matches(self, name: str) -> list[str]:
        names = list(self.frame.columns)
        return [each for each in names if each == name] or [each for each in names if loosely(each) == loosely(name)]

    def __contains__(self, name: object) -> bool:
        return bool(self._matches(str(name)))

    @property
    def hint(self) -> str:
        """For an error that a wrong guess at the file's form could cause."""
        return f" The file was read as {self.reading}. If that is wrong, set 'file'." if self.reading else ""

    def find(self, name: str) -> str | None:
        """The file's spelling of a column, if it has just one such."""
        matches = self._matches(name) or self._in_words(name)
        return matches[0] if len(matches) == 1 else None

    def _in_words(self, name: str) -> list[str]:
        """A header may say Price Bus for price_bus."""
        words = loosely(name).replace("_", " ")
        return [each for each in self.frame.columns if loosely(each).replace("_", " ") == words]

    def own_name(self, name: str) -> str:
        """The file's spelling of a column."""
        matches = self._matches(name)
        if not matches and (held := {folded(each): what for each, what in self.unusable.items()}.get(folded(name))):
            raise InputError(f"Column '{name}' holds {held}. Save it as one plain column of numbers or text.")
        if not matches and folded(name) in map(folded, self.varying):
            raise InputError(
                f"Column '{name}' differs between one person's rows. List it under 'attributes', or name one "
                f"alternative's value as '{name}_<alternative>'."
            )
        if not (matches := matches or self._in_words(name)):
            raise InputError(f"The data has no column '{name}'. {suggest(name, self.frame.columns)}{self.hint}")
        if len(matches) > 1:
            raise InputError(f"The data has {len(matches)} columns named '{name}'. Rename all but one.")
        return matches[0]

    def column(self, name: str) -> Column:
        own = self.own_name(name)
        places, distinct = pd.factorize(self.frame[own])
        # An empty value has the place -1.
        values, ranges = [*_values(distinct), ""], self.missing_ranges.get(own, ())
        decimal = self.decimal._replace(settled=self.verdicts.get(own))
        return Column(name, self.frame.index, places, values, self.labels.get(own, {}), ranges, decimal)

    def rows(self, kept: Bools) -> "Table":
        return self if kept.all() else replace(self, frame=self.frame[kept])

    def with_columns(self, columns: Mapping[str, Any]) -> "Table":
        """New values have no labels and no missing codes, even under an old name."""
        added, old = pd.DataFrame(dict(columns), index=self.frame.index), [*columns]
        old += [match for name in columns for match in self._matches(name)]
        frame = pd.concat([self.frame.drop(columns=old, errors="ignore"), added], axis=1)
        labels = {name: value for name, value in self.labels.items() if name not in old}
        ranges = {name: value for name, value in self.missing_ranges.items() if name not in old}
        verdicts = {name: value for name, value in self.verdicts.items() if name not in old}
        return replace(self, frame=frame, labels=labels, missing_ranges=ranges, verdicts=verdicts)

    def with_missing_codes(self, codes: Sequence[float] | Mapping[str, Sequence[float]]) -> "Table":
        """The codes of every column, or of the columns that are named."""
        by_column = dict.fromkeys(self.frame.columns, codes)
        if isinstance(codes, Mapping):
            by_column = {self.own_name(name): listed for name, listed in codes.items()}
        ranges = {
            name: [*self.missing_ranges.get(name, ()), *((code, code) for code in listed)]
            for name, listed in by_column.items()
        }
        return replace(self, missing_ranges={**self.missing_ranges, **ranges})
