"""Take a survey file through a study's steps: filters, recodes and medians."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Bools
from choicebounds.basics.errors import InputError
from choicebounds.choices.data.long import widen
from choicebounds.data.amounts import settle_amounts
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.misspellings import absent_codes, absent_columns, absent_values, conditions_of
from choicebounds.data.numbers import key_of
from choicebounds.data.table import Table


@dataclass(frozen=True)
class Prepared:
    table: Table
    rows_read: int
    steps: list[dict[str, Any]] = field(default_factory=list)  # the name and rows left of each step that ran
    warnings: list[str] = field(default_factory=list)
    claims: dict[str, tuple[float, float]] = field(default_factory=dict)  # estimates of their model, with errors

    def complete_rows(self, absent: Mapping[str, Bools]) -> tuple[Bools, dict[str, Any]]:
        """Those that miss no value, given which miss one in each column, and an account of the others."""
        kept = ~np.any(list(absent.values()), axis=0)
        missing = {name: int(rows.sum()) for name, rows in absent.items() if rows.any()}
        if not kept.any():
            reasons = "".join(f" '{name}' is missing in {count:,}." for name, count in missing.items())
            raise InputError(f"None of {len(kept):,} rows is complete.{reasons} Check the file and the columns' names.")
        account = {"rows_read": self.rows_read, "rows_dropped": self.rows_read - int(kept.sum()), "steps": self.steps}
        return kept, account | {"missing_by_column": missing}


def columns_of(terms: Any) -> list[str]:
    """The columns that some terms read."""
    sources = (source for term in terms for source in term if isinstance(source, Mapping))
    return list(dict.fromkeys(name for source in sources for name in source.values()))


def meet_all(table: Table, conditions: Mapping[str, Any]) -> Bools:
    return np.asarray(np.all([table.column(name).meets(condition) for name, condition in conditions.items()], axis=0))


def _recode(table: Table, name: str, sources: Mapping[str, Mapping[str, Any]], refuses: bool) -> tuple[Table, Bools]:
    """The first rule that a row meets gives its value. Rows that get none are dropped. Also say which got one."""
    values, settled = np.full(len(table), "", object), np.zeros(len(table), bool)
    columns = [table.column(source) for source in sources]
    for column in columns:
        for value, condition in sources[column.name].items():
            rows = column.meets(condition) & ~settled
            values[rows], settled = key_of(value), settled | rows
    # The last source has the last word: a code there that no rule lists is a mistake, unless it means missing.
    if refuses and (stray := ~settled & ~columns[-1].missing).any():
        raise InputError(
            f"Column '{columns[-1].name}' holds {columns[-1].first(stray)}, which the recode of '{name}' does not "
            "list. Check the file's codebook. Then list the code, add it to 'missing_codes', or set 'unlisted: drop'."
        )
    return table.with_columns({name: values}).rows(settled), settled


def _median(table: Table, name: str) -> float:
    numbers = table.column(name).numbers()
    if np.isnan(numbers).all():
        raise InputError(f"Column '{name}' has no value left, and so no median. Take it at an earlier step.")
    return float(np.nanmedian(numbers))


def _apply(table: Table, step: Mapping[str, Any]) -> tuple[Table, list[str]]:
    warnings = absent_values(table, f"Step '{step['name']}'", [*step["keep"].items(), *step["drop"].items()])
    if step["keep"]:
        table = table.rows(meet_all(table, step["keep"]))
    if step["drop"]:
        table = table.rows(~meet_all(table, step["drop"]))
    for name, sources in step["recode"].items():
        warnings += absent_codes(table, step, sources)
        table, settled = _recode(table, name, sources, step["unlisted"] == "refuse")
        # With 'unlisted: drop' a recode is meant as a filter. Otherwise it drops only those who miss a value.
        if step["unlisted"] == "refuse":
            cause = f" Step '{step['name']}' gives them no '{name}'. If that is meant, set 'unlisted: drop' there."
            warnings += dropped_warning({list(sources)[-1]: ~settled}, "rows", cause)
    medians = {
        f"{name}_{alternative}": _median(table, column)
        for name, columns in step["medians"].items()
        for alternative, column in columns.items()
    }
    return table.with_columns(medians) if medians else table, warnings


def _amount_columns(steps: Sequence[Mapping[str, Any]], layout: Mapping[str, Any]) -> list[str]:
    """The file's columns that a study of any family reads as numbers."""
    names = [name for step in steps for name, condition in conditions_of(step) if isinstance(condition, Mapping)]
    names += [name for step in steps for columns in step["medians"].values() for name in columns.values()]
    names += [*columns_of(layout.get("terms", ())), *(name for pair in layout.get("covariates", ()) for name in pair)]
    names += filter(None, [layout.get("weight")])
    # A probability in percent has one meaning.
    if (count := layout.get("count")) and not layout["exact"]:
        names += [count.replace("{alternative}", spelling) for spelling in (*layout["names"], *layout["values"])]
    if layout.get("long"):
        names += [name.removesuffix(f"_{alternative}") for name in names for alternative in layout["names"]]
    return list(dict.fromkeys(names))


def prepare(
    table: Table, missing_codes: Any, steps: Sequence[Mapping[str, Any]], layout: Mapping[str, Any] | None = None
) -> Prepared:
    """A long file is widened first, so steps and counts apply to people."""
    table, warnings = settle_amounts(table.with_missing_codes(missing_codes), _amount_columns(steps, layout or {}))
    table = widen(table, layout) if layout and layout.get("long") else table
    rows_read, done, warnings = len(table), [], [*table.warnings, *warnings]
    for step in steps:
        needed, barred = step["if_column"], step["unless_column"]
        warnings += absent_columns(table, step, steps)
        if (needed is not None and needed not in table) or (barred is not None and barred in table):
            continue
        try:
            before, (table, notes) = len(table), _apply(table, step)
        except InputError as error:
            raise InputError(f"Step '{step['name']}': {error}") from error
        if not len(table):
            message = f"Step '{step['name']}' leaves none of {before:,} rows. Check it against the codebook."
            raise InputError(" ".join([message, *notes]))
        warnings += notes
        done.append({"name": step["name"], "rows": len(table)})
    return Prepared(table, rows_read, done, warnings)
