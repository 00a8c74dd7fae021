"""Make a table from the rows of a text file or a spreadsheet, without those that are no data."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import check_size
from choicebounds.data.footers import is_note, possible_total, total_lines
from choicebounds.data.formats import choose_table
from choicebounds.data.headers import FIRST_ROWS, Profile, Row, extra_headers, filled, header_place, texts_of
from choicebounds.data.keys import FileForm
from choicebounds.data.numbers import Decimal
from choicebounds.data.table import Table
from choicebounds.data.units import without_units

# Rows that are packed at a time, and rows at the end that may be notes.
BATCH, LAST_ROWS = 5000, 40
# Lines that were skipped, by what they are.
Skipped = dict[str, list[int]]


class Form(NamedTuple):
    reading: str  # in words
    dtype: str
    delimiter: str = ""
    lines: Sequence[str] = ()  # the first of a text file, with their quotes


def _without_notes(rows: Iterator[Row], first: Sequence[Row], width: int, notes: list[int]) -> Iterator[Row]:
    last: list[Row] = []
    while batch := list(itertools.islice(rows, LAST_ROWS)):
        last += batch
        yield from last[:-LAST_ROWS]
        del last[:-LAST_ROWS]
    while len(last) > 1:
        line, fields = last[-1]
        # Notes are set off as a block, so the gap may be some lines up.
        gaps = [later for (earlier, _), (later, _) in itertools.pairwise(last) if later > earlier + 1]
        data = Profile([row for row in first if row[0] < line], width)
        if not is_note(fields, len(gaps) == 1 and line - gaps[0] < 10, data):
            break
        notes.insert(0, last.pop()[0])
    yield from last


def _fitted(rows: Iterable[Row], width: int, header: Row, repeats: list[int]) -> Iterator[Row]:
    for line, fields in rows:
        # Files that were joined end to end each bring their header.
        if fields == header[1]:
            repeats.append(line)
            continue
        if len(fields) != width and (len(fields) < width or filled(fields[width:])):
            names = f"the header on line {header[0]}" if header[0] else "'file.columns'"
            named = " If each row starts with a name, as in R, start the header with one too."
            raise InputError(
                f"Line {line} has {len(fields)} fields, and {names} has {width}. Mend or "
                "remove that line, or set 'file.delimiter' or 'file.header_line'."
                + (named if len(fields) == width + 1 and line == header[0] + 1 else "")
            )
        yield line, fields


def _row_names(header: Row, body: Sequence[Row], form: Form) -> tuple[bool, list[str]]:
    """Whether each row starts with a name that the header lacks, as R's write.table has it, and a warning if unsure."""
    longer = [fields for _, fields in body if len(fields) == len(header[1]) + 1]
    if not header[0] or 2 * len(longer) <= len(body) or len({fields[0] for fields in longer}) < len(longer):
        return False, []
    middle, ends = form.lines[len(form.lines) // 2], sum(bool(fields[-1].strip()) for fields in longer)
    # R quotes the header and the rows' names, and no number.
    quoted = middle[0] == form.lines[0][0] == '"' and re.search(rf"{re.escape(form.delimiter)}-?\d", middle)
    if quoted and ends:
        return True, []
    if quoted:
        return False, [
            f"The rows have one field more than the header on line {header[0]}, and the last is empty. If their first "
            "is a row's name, as R writes it, then the columns were misread: add a name for it to the header."
        ]
    # Between commas, one field too many is more often a decimal comma.
    if 2 * ends <= len(longer) or form.delimiter == ",":
        return False, []
    return True, [
        f"The header on line {header[0]} has one field fewer than the rows. Their first field was taken as a row's "
        "name, as R writes it. If another column lacks its name, add that to the header."
    ]


def _reading(form: Form, decimal: Decimal, header_line: int, skipped: Skipped) -> str:
    parts = [form.reading, "decimal commas"] if (decimal.stated or decimal.likely) == "," else [form.reading]
    reading = f"{', '.join(parts)}, and {f'its header on line {header_line}' if header_line else 'no header'}"
    lists = [
        f"{kind} (line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:5]))}"
        + (f" and {len(lines) - 5:,} more)" if len(lines) > 5 else ")")
        for kind, lines in skipped.items()
        if lines
    ]
    return f"{reading}, skipping {' and '.join(lists)}" if lists else reading


def _frame(rows: Iterator[Row], names: list[str], dtype: str) -> pd.DataFrame:
    parts = []
    while batch := list(itertools.islice(rows, BATCH)):
        lines, fields = zip(*batch, strict=True)
        columns = dict(zip(range(len(names)), zip(*fields, strict=False), strict=False))
        parts.append(pd.DataFrame(columns, pd.Index(lines, name="line"), dtype=dtype))
    return pd.concat(parts).set_axis(names, axis=1) if parts else pd.DataFrame(columns=names)


def tabulate(rows: Iterator[Row], options: FileForm, form: Form) -> Table:
    if not (first := list(itertools.islice(rows, FIRST_ROWS))):
        raise InputError("It is empty. Save it again, with a header and the rows.")
    if options.columns:
        first.insert(0, (0, options.columns))
    place = 0 if options.columns else header_place(first, options.header_line)
    header, body = first[place], first[place + 1 :]
    names = [str(name).removesuffix(".0") for name in header[1]]
    has_row_names, warnings = _row_names(header, body, form)
    if has_row_names:
        names.insert(0, "")
    while not names[-1].strip() and not any(filled(fields[len(names) - 1 :]) for _, fields in body):
        names.pop()
    extra = extra_headers(body, len(names))
    skipped: Skipped = {"further headers": [line for line, _ in body[:extra]], "totals": [], "notes": []}
    if extra:
        # The parts of a question have their names in the second row.
        names = [name.strip() or part for name, part in zip(names, [*texts_of(body[0][1]), *names], strict=False)]
    body = body[extra:]
    data = _without_notes(itertools.chain(body, rows), body, len(names), skipped["notes"])
    frame = _frame(_fitted(data, len(names), header, skipped["further headers"]), names, form.dtype)
    lines = set(frame.index[:FIRST_ROWS])
    body = [row for row in body if row[0] in lines]
    texts = {field.strip() for _, fields in body for field in fields if isinstance(field, str)}
    decimal = Decimal.of_file(list(map(str, without_units(list(texts)).values)), form.delimiter, options.decimal)
    if totals := total_lines(frame, body, decimal):
        frame, skipped["totals"] = frame.drop(index=totals), totals
    warnings += possible_total(frame, body)
    return Table(frame, decimal=decimal, reading=_reading(form, decimal, header[0], skipped), warnings=warnings)


def read_excel(path: Path, options: FileForm) -> Table:
    from python_calamine import CalamineWorkbook

    # Given a path, the library would trust its ending.
    with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
        wanted = options.table
        names = [name for name in book.sheet_names if wanted or book.get_sheet_by_name(name).height]
        sheet = book.get_sheet_by_name(name := choose_table(names, wanted, "sheet"))
        check_size(sheet.height, sheet.width)
        cells = sheet.to_python(skip_empty_area=False)
    rows = ((line, fields) for line, fields in enumerate(cells, 1) if filled(fields))
    return tabulate(rows, options, Form(f"the sheet '{name}'", "object"))
