"""From a table's columns to each person's covariates, as a study's layout says."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from pandas.api.types import is_numeric_dtype

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_VALUES
from choicebounds.choices.data.availability import Availability, read_availability
from choicebounds.choices.data.layout import Layout, Source, is_number
from choicebounds.data.amounts import check_one_unit
from choicebounds.data.column import Column
from choicebounds.data.table import Table


@dataclass(frozen=True)
class Reading:
    """What a layout needs of a table. A value is NaN where it is missing, or is of no alternative that she has."""

    layout: Layout
    amounts: Mapping[str, Floats]  # by column
    constants: Mapping[str, float]  # the numbers that stand in for columns
    indicators: Mapping[tuple[str, str], Floats]  # by column and level
    availability: Availability
    missing: Mapping[str, Bools]  # the rows that miss a value which they need, by column

    def _amount(self, name: str) -> Floats | float:
        return self.constants[name] if name in self.constants else self.amounts[name]

    def _before_log(self, source: Source) -> Floats | float:
        if source.level is not None and source.column not in self.constants:
            return self.indicators[source.column, source.level]
        values = self._amount(source.column)
        return np.abs(values - self._amount(source.distance_from)) if source.distance_from else values

    def takes_log(self, source: Source) -> bool:
        """An alternative that has 0 in place of a column does without the attribute."""
        return source.log and bool(self.constants.get(source.column) != 0 or source.distance_from)

    def nonpositive(self, y: int, source: Source) -> Bools:
        return np.asarray((self._before_log(source) <= 0) & ~self.availability.absent[:, y])

    def _value(self, source: Source) -> Floats | float:
        values = self._before_log(source)
        if self.takes_log(source):
            values = np.log(np.where(values > 0, values, np.nan))
        return values * self._amount(source.times) if source.times else values

    def covariates(self) -> Floats:
        """[row, y, k]. If anyone lacks an alternative, one more covariate marks those with a 1.

        Their others are copies of an alternative's that she has, so that no blank and no code can tell cells apart.
        """
        layout, absent = self.layout, self.availability.absent
        covariates = np.empty((len(absent), 1 if layout.on_the_person else len(layout.values), len(layout.terms)))
        for k, term in enumerate(layout.terms):
            for y, source in enumerate(term):
                covariates[:, y, k] = self._value(source) if isinstance(source, Source) else source
        if not absent.any():
            return covariates
        stand_ins = (2 * absent + (np.arange(absent.shape[1]) == layout.outside)).argmin(axis=1)
        copies = covariates[np.arange(len(absent)), stand_ins][:, None]
        return np.dstack([np.where(absent[:, :, None], copies, covariates), absent])

    def with_amount(self, name: str, values: Floats) -> "Reading":
        return replace(self, amounts={**self.amounts, name: values})


def needed_columns(table: Table, layout: Layout, absent: Bools) -> dict[str, tuple[Column, Bools]]:
    """Each column of the terms, with the rows that need it. In the others it is blank."""
    users: dict[str, set[int]] = {}
    for y, source in layout.sources:
        for name in source.columns:
            users.setdefault(name, set()).add(y)
    found = {}
    for name, alternatives in users.items():
        if name in table or not is_number(name):
            needed = np.asarray(~absent[:, sorted(alternatives)].all(axis=1))
            found[name] = table.column(name).only(needed), needed
    return found


def _check_logs(reading: Reading, table: Table) -> None:
    for y, source in reading.layout.sources:
        if reading.takes_log(source) and (wrong := reading.nonpositive(y, source)).any():
            held = f" Column '{source.column}' holds {table.column(source.column).first(wrong)}." * (
                source.column in table
            )
            raise InputError(
                f"{source} needs positive values.{held} If that marks an alternative as unavailable or a value as "
                "missing, set 'available' or 'missing_codes'. Otherwise remove 'log'."
            )


def read_terms(table: Table, layout: Layout) -> Reading:
    shape = len(table), 1 if layout.on_the_person else len(layout.values), len(layout.terms)
    if math.prod(shape) > MOST_VALUES:
        raise InputError(
            f"People × alternatives × coefficients is {' × '.join(f'{size:,}' for size in shape)}, and the limit is "
            f"{MOST_VALUES:,}. Use fewer 'covariates', or a random sample of the people."
        )
    availability = read_availability(table, layout)
    needed = needed_columns(table, layout, availability.absent)
    columns = {name: column for name, (column, _) in needed.items()}
    amounts = {name: columns[name].numbers() for name in layout.amounts if name in columns}
    # Zero is the same in any unit.
    units = {
        name: columns[name].unit
        for name, values in amounts.items()
        if np.nan_to_num(values).any() and not is_numeric_dtype(table.frame[table.own_name(name)])
    }
    for term in layout.terms:
        shared = (source.column for source in term if isinstance(source, Source))
        check_one_unit({name: units[name] for name in shared if name in units})
    levels: dict[str, dict[str, None]] = {}
    for _, source in layout.sources:
        if source.level is not None and source.column in columns:
            levels.setdefault(source.column, {})[source.level] = None
    indicators = {
        (name, level): np.where(columns[name].missing, np.nan, columns[name].positions([*own]) == place)
        for name, own in levels.items()
        for place, level in enumerate(own)
    }
    missing = {
        name: rows & (np.isnan(amounts[name]) if name in amounts else column.missing)
        for name, (column, rows) in needed.items()
    }
    constants = {name: float(name) for name in layout.columns if name not in columns}
    reading = Reading(layout, amounts, constants, indicators, availability, {**availability.unknown, **missing})
    _check_logs(reading, table)
    return reading


def read_covariates(table: Table, layout: Layout) -> Floats:
    return read_terms(table, layout).covariates()
