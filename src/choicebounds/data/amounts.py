"""Decide how the columns that a study uses as numbers are read, while they still have all their rows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.data.column import Column
from choicebounds.data.numbers import OTHER, Verdict, marks_shown
from choicebounds.data.table import Table
from choicebounds.data.text import visible
from choicebounds.data.units import without_units

# Most columns show their decimal mark within these rows.
FIRST_ROWS = 300
DASHES = ("-", "–", "—")


def _texts(series: pd.Series) -> pd.Series:
    """Empty in the rows that hold no text."""
    if not isinstance(series.dtype, pd.StringDtype):
        series = pd.Series([value if isinstance(value, str) else "" for value in series], series.index)
    return series.astype("string[pyarrow]").fillna("")


def _shown(texts: pd.Series) -> set[str]:
    values = without_units([visible(text) for text in texts.unique()]).values
    return set(marks_shown([str(value) for value in values]))


def _with_dashes_read(table: Table, name: str, texts: pd.Series) -> tuple[Table, list[str]]:
    """A spreadsheet's accounting format writes 0 as a dash and some spaces, and puts one space after a number."""
    dashes = texts.str.strip().isin(DASHES).to_numpy(bool)
    if not dashes.any():
        return table, []
    column = table.column(name)
    padded = texts.str.fullmatch(r"\s*[-–—]  +").to_numpy(bool)
    others = texts[~dashes & ~column.missing]
    if padded.any() and others.str.contains(r"\S $|\)$").all():
        frame = table.frame.copy(deep=False)
        frame[name] = frame[name].astype(object).mask(padded, "0")
        return replace(table, frame=frame), [
            f"Column '{name}' holds {column.first(padded)}, which was read as 0, as a spreadsheet's accounting format "
            "means it. If it is a missing value, leave it empty."
        ]
    if column.meets(["0"]).any():
        return table, []
    return table, [
        f"Column '{name}' holds {column.first(dashes)}, which was read as a missing value. If it means zero, as in "
        "accounts, write 0 in its place."
    ]


def _percents(columns: Sequence[Column]) -> list[str]:
    if not (names := [f"'{column.name}'" for column in columns if column.unit == "%"]):
        return []
    return [f"In {', '.join(names)}, a value such as 12% was read as 12. For 0.12, save the numbers without the %."]


def settle_amounts(table: Table, names: Iterable[str]) -> tuple[Table, list[str]]:
    """Names that the table lacks are passed over. Also give warnings on what may have been misread."""
    used = [own for own in dict.fromkeys(map(table.find, names)) if own is not None]
    texts = {name: _texts(table.frame[name]) for name in used if not pd.api.types.is_numeric_dtype(table.frame[name])}
    shown, unclear, percents, warnings = set[str](), [], [], []
    for name, own in texts.items():
        table, notes = _with_dashes_read(table, name, own)
        warnings += notes
        if own.str.contains("%", regex=False).any():
            percents.append(table.column(name))
        marks = _shown(own.iloc[:FIRST_ROWS])
        if not marks and (marked := own.str.contains("[.,]")).any():
            marks = _shown(own[marked])
            unclear.append(name)
        shown |= marks
        # Rows that show the mark may be dropped later.
        if len(marks) == 1:
            table = replace(table, verdicts={**table.verdicts, name: Verdict(*marks)})
    if len(shown) == 1:
        table = replace(table, decimal=table.decimal._replace(shown=shown.pop(), trusted=True))
    elif shown:
        table = replace(table, decimal=table.decimal._replace(shown="".join(OTHER)))
    columns = [table.column(name) for name in unclear]
    guesses = [column.located(column.verdict.guess) for column in columns if column.verdict.guess]
    verdicts = {column.name: column.verdict._replace(guess=None) for column in columns}
    return replace(table, verdicts={**table.verdicts, **verdicts}), [*warnings, *guesses[:1], *_percents(percents)]


def check_one_unit(units: Mapping[str, str]) -> None:
    """Of the columns that share a coefficient. A plain number goes with any currency, and not with a percent."""
    named = {unit: name for name, unit in units.items() if unit or "%" in units.values()}
    if len(named) > 1:
        (one, first), (other, second) = list(named.items())[:2]
        raise InputError(
            f"Column '{first}' is in {one or 'plain numbers'} and '{second}' in {other or 'plain numbers'}, yet they "
            "share a coefficient. Give both in one unit."
        )
