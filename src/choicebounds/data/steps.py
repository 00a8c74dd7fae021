"""Take a survey file through a study's steps: filters, recodes and medians."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from choicebounds.basics.arrays import Bools
from choicebounds.basics.errors import InputError
from choicebounds.data.amounts import settle_amounts
from choicebounds.data.dropped import dropped_warning
from choicebounds.data.keys import MissingCodes
from choicebounds.data.misspellings import absent_codes, absent_columns, absent_values, conditions_of
from choicebounds.data.numbers import key_of
from choicebounds.data.step_keys import Condition, Range, Step
from choicebounds.data.table import Table


@dataclass(frozen=True)
class Account:
    """What became of a file's rows."""

    rows_read: int
    rows_dropped: int
    steps: list[tuple[str, int]] = field(default_factory=list)  # the rows left after each that ran
    missing_by_column: dict[str, int] = field(default_factory=dict)  # after the steps

    def record(self) -> dict[str, object]:
        return vars(self) | {"steps": [{"name": name, "rows": rows} for name, rows in self.steps]}

    def __str__(self) -> str:
        rows, kept, sentences = self.rows_read, self.rows_read - self.rows_dropped, []
        if self.steps:
            left = ", ".join(f"{name} {count:,}" for name, count in self.steps)
            sentences, rows = [f"Of {rows:,} rows, each step left: {left}."], self.steps[-1][1]
        missing = ", ".join(f"{name}: {count:,}" for name, count in self.missing_by_column.items())
        if missing or not sentences:
            where = f" ({missing})" if missing else ""
            sentences.append(f"Dropped {rows - kept:,} of {rows:,} rows for missing values{where}.")
        return " ".join(sentences)


@dataclass(frozen=True)
class Prepared:
    table: Table
    rows_read: int
    steps: list[tuple[str, int]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def account(self, absent: Mapping[str, Bools]) -> tuple[Bools, Account]:
        """The rows that miss no value, given which miss one in each column, and an account of the others."""
        kept = ~np.any(list(absent.values()), axis=0)
        missing = {name: int(rows.sum()) for name, rows in absent.items() if rows.any()}
        return kept, Account(self.rows_read, self.rows_read - int(kept.sum()), self.steps, missing)

    def complete_rows(self, absent: Mapping[str, Bools]) -> tuple[Bools, Account]:
        """The same, unless there is none."""
        kept, account = self.account(absent)
        if not kept.any():
            reasons = "".join(
                f" '{name}' is missing in {count:,}." for name, count in account.missing_by_column.items()
            )
            raise InputError(f"None of {len(kept):,} rows is complete.{reasons} Check the file and the columns' names.")
        return kept, account


def meet_all(table: Table, conditions: Mapping[str, Condition]) -> Bools:
    return np.asarray(np.all([table.column(name).meets(condition) for name, condition in conditions.items()], axis=0))


def _recode(
    table: Table, name: str, sources: Mapping[str, Mapping[str, Condition]], refuses: bool
) -> tuple[Table, Bools]:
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


def _apply(table: Table, step: Step) -> tuple[Table, list[str]]:
    warnings = absent_values(table, f"Step '{step.name}'", [*step.keep.items(), *step.drop.items()])
    if step.keep:
        table = table.rows(meet_all(table, step.keep))
    if step.drop:
        table = table.rows(~meet_all(table, step.drop))
    for name, sources in step.recode.items():
        warnings += absent_codes(table, step, sources)
        table, settled = _recode(table, name, sources, step.unlisted == "refuse")
        # With 'unlisted: drop' a recode is meant as a filter. Otherwise it drops only those who miss a value.
        if step.unlisted == "refuse":
            cause = f" Step '{step.name}' gives them no '{name}'. If that is meant, set 'unlisted: drop' there."
            warnings += dropped_warning({list(sources)[-1]: ~settled}, "rows", cause)
    medians = {
        f"{name}_{alternative}": _median(table, column)
        for name, columns in step.medians.items()
        for alternative, column in columns.items()
    }
    return table.with_columns(medians) if medians else table, warnings


def amount_columns(steps: Sequence[Step]) -> list[str]:
    """Those that some step reads as numbers."""
    names = [name for step in steps for name, condition in conditions_of(step) if isinstance(condition, Range)]
    return names + [name for step in steps for columns in step.medians.values() for name in columns.values()]


def prepare(
    table: Table,
    missing_codes: MissingCodes,
    steps: Sequence[Step],
    amounts: Iterable[str] = (),
    reshape: Callable[[Table], Table] | None = None,
) -> Prepared:
    """The study reads the columns `amounts` as numbers. `reshape` comes first, so that steps apply to its rows."""
    amounts = dict.fromkeys([*amount_columns(steps), *amounts])
    table, warnings = settle_amounts(table.with_missing_codes(missing_codes), amounts)
    table = reshape(table) if reshape else table
    rows_read, done, warnings = len(table), [], [*table.warnings, *warnings]
    for step in steps:
        needed, barred = step.if_column, step.unless_column
        warnings += absent_columns(table, step, steps)
        if (needed is not None and needed not in table) or (barred is not None and barred in table):
            continue
        try:
            before, (table, notes) = len(table), _apply(table, step)
        except InputError as error:
            raise InputError(f"Step '{step.name}': {error}") from error
        if not len(table):
            message = f"Step '{step.name}' leaves none of {before:,} rows. Check it against the codebook."
            raise InputError(" ".join([message, *notes]))
        warnings += notes
        done.append((step.name, len(table)))
    return Prepared(table, rows_read, done, warnings)
