"""Names and values in a study's steps that match nothing in the data, and so would silently do nothing."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from choicebounds.data.column import Column
from choicebounds.data.identifiers import groups
from choicebounds.data.numbers import key_of
from choicebounds.data.step_keys import Condition, Range, Step
from choicebounds.data.table import Table


def _closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A question that names it, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, 1, cutoff)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""


def conditions_of(step: Step) -> list[tuple[str, Condition]]:
    """Each column that a step tests, with the condition."""
    rules = [
        (name, condition)
        for sources in step.recode.values()
        for name, own in sources.items()
        for condition in own.values()
    ]
    return [*step.keep.items(), *step.drop.items(), *rules]


def absent_columns(table: Table, step: Step, steps: Sequence[Step]) -> list[str]:
    """A recipe that has a step for files with a column, and one for those without, expects it to be absent."""
    warnings = []
    for key, name, outcome in (
        ("if_column", step.if_column, "skipped"),
        ("unless_column", step.unless_column, "not barred"),
    ):
        if name is None or name in table:
            continue
        reads = any(each.if_column == name and name in dict(conditions_of(each)) for each in steps)
        expected = reads and any(each.unless_column == name for each in steps)
        if expected and (len(name) < 3 or not _closest(name, table.frame.columns, 0.8)):
            continue
        warnings.append(
            f"Step '{step.name}' was {outcome}, because the data has no column '{name}'."
            f"{_closest(name, table.frame.columns)} Check '{key}' against the file."
        )
    return warnings


def _held(column: Column, rows: Any) -> list[str]:
    return [column.label(value) or column.text(value) for value in np.unique(column.places[rows])[:1000]]


def _absent(where: str, column: Column, value: str, others: Iterable[str]) -> str:
    return (
        f"{where} lists '{value}', which no row of '{column.name}' holds.{_closest(value, others)} Check it against "
        "the file."
    )


def absent_values(table: Table, where: str, conditions: Iterable[tuple[str, Condition]]) -> list[str]:
    """A filter on a value that no row holds is more often a misspelling than a wish."""
    warnings = []
    for name, condition in conditions:
        if isinstance(condition, Range):
            continue
        column = table.column(name)
        for value in condition:
            if not (rows := column.meets([value])).any():
                words = _held(column, ~column.missing) if isinstance(key_of(value), str) else []
                warnings.append(_absent(where, column, value, words))
            elif len(spellings := set(_held(column, rows))) > 1 and len(np.unique(groups(column)[rows])) > 1:
                warnings.append(
                    f"{where} lists '{value}', which matches each of {', '.join(sorted(spellings))} in '{name}'. If "
                    "they are different things, give them names that are not numbers."
                )
    return warnings


def absent_codes(table: Table, step: Step, sources: Mapping[str, Mapping[str, Condition]]) -> list[str]:
    """Of one recode. Rows that a misspelt value misses are dropped, or left to the next source, without an error."""
    warnings = []
    for name in list(sources) if step.unlisted == "drop" else list(sources)[:-1]:
        column, rules = table.column(name), sources[name].values()
        unlisted = _held(column, ~np.any([column.meets(rule) for rule in rules], axis=0) & ~column.missing)
        for rule in (rule for rule in rules if not isinstance(rule, Range)):
            for value in rule:
                key = key_of(value)
                if column.meets([value]).any() or key in column.labels or value in column.labels.values():
                    continue
                # A codebook has numbers that a sample lacks, so a number needs more signs of a slip than a word.
                if isinstance(key, str) or (unlisted and (not column.meets(rule).any() or _closest(value, unlisted))):
                    warnings.append(_absent(f"Step '{step.name}'", column, value, unlisted))
    return warnings
