"""Text files and spreadsheets, whose header may stand below a title."""

import codecs
import csv
import gzip
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.limits import MOST_BYTES, check_size
from choicebounds.data.numbers import MARKED, Decimal
from choicebounds.data.table import Table

# A line's number, and its fields.
Row = tuple[int, Sequence[Any]]
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
MARKED_ENCODINGS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Rows from which the form is judged, and rows that are packed at a time.
FIRST_ROWS, BATCH = 300, 5000


def _filled(fields: Sequence[Any]) -> int:
    return sum(bool(str(field).strip()) for field in fields)


def _header_place(rows: Sequence[Row], line: int | None) -> int:
    """The first row that is more than half as full as the fullest. A title with commas gives way to a fuller row."""
    if line is not None:
        place = next((place for place, row in enumerate(rows) if row[0] == line), None)
        if place is None:
            raise InputError(f"Line {line} is empty, or far down. Correct 'file.header_line'.")
        return place
    counts = [_filled(fields) for _, fields in rows]
    place = next(place for place, count in enumerate(counts) if 2 * count > max(counts))
    while place + 1 < len(rows) and counts[place] < min(counts[place + 1], max(counts) - (not rows[place][1][0])):
        if any(MARKED.fullmatch(str(field).strip()) for field in rows[place + 1][1]):
            break
        place += 1
    return place


def _fitted(rows: Iterable[Row], width: int, header_line: int) -> Iterator[Row]:
    for line, fields in rows:
        if len(fields) != width and (len(fields) < width or _filled(fields[width:])):
            header = f"the header on line {header_line}" if header_line else "'file.columns'"
            raise InputError(
                f"Line {line} has {len(fields)} fields, and {header} has {width}. Mend or "
                "remove that line, or set 'file.delimiter' or 'file.header_line'."
            )
        yield line, fields


def _tabulate(rows: Iterator[Row], options: Mapping[str, Any], delimiter: str, reading: str, dtype: str) -> Table:
    if not (first := list(itertools.islice(rows, FIRST_ROWS))):
        raise InputError("It is empty. Save it again, with a header and the rows.")
    if options.get("columns"):
        first.insert(0, (0, options["columns"]))
    place = 0 if options.get("columns") else _header_place(first, options.get("header_line"))
    line, names = first[place][0], [str(name).removesuffix(".0") for name in first[place][1]]
    while not names[-1].strip() and not any(_filled(fields[len(names) - 1 :]) for _, fields in first[place:]):
        names.pop()
    body, parts = _fitted(itertools.chain(first[place + 1 :], rows), len(names), line), []
    while batch := list(itertools.islice(body, BATCH)):
        lines, fields = zip(*batch, strict=True)
        columns = dict(zip(range(len(names)), zip(*fields, strict=False), strict=False))
        parts.append(pd.DataFrame(columns, pd.Index(lines, name="line"), dtype=dtype))
    frame = pd.concat(parts).set_axis(names, axis=1) if parts else pd.DataFrame(columns=names)
    texts = {field.strip() for _, fields in first[place + 1 :] for field in fields if isinstance(field, str)}
    decimal = Decimal.of_file(list(texts), delimiter, options.get("decimal"))
    reading += ", decimal commas" * ((decimal.stated or decimal.likely) == ",")
    return Table(
        frame, decimal=decimal, reading=f"{reading}, and {f'its header on line {line}' if line else 'no header'}"
    )


def _decode(content: bytes, stated: str | None) -> tuple[str, str]:
    """The text and its encoding."""
    guesses = [name for name, marks in MARKED_ENCODINGS.items() if content.startswith(marks)][:1]
    for name, high_bytes in (("UTF-16-LE", content[1:40:2]), ("UTF-16-BE", content[:40:2])):
        guesses += [name] * (15 < high_bytes.count(0) == content[:40].count(0))
    for encoding in [stated] if stated else guesses[:1] or ["UTF-8", "Windows-1252"]:
        try:
            return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a"), encoding
        except UnicodeError:
            continue
    raise InputError(f"It is not in {encoding}. Save it as UTF-8, or set 'file.encoding'.")


def _delimiter(text: str) -> str:
    """The one that splits most lines alike, the header among them. Decimal commas split the data but not the header."""
    lines = [line for line in text[:2_000_000].splitlines()[:FIRST_ROWS] if line.strip()]

    def merit(delimiter: str) -> tuple[int, int]:
        widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    best = max([mark for mark in DELIMITERS if mark != " "], key=merit)
    return best if 2 * merit(best)[0] > len(lines) else max(DELIMITERS, key=merit)


def _lines(text: str, delimiter: str) -> Iterator[Row]:
    """A strict reader refuses a quote that is never closed. It would also refuse spaces after one, so they go first."""
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)', '"', text)
    reader, line = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True), 1
    try:
        for fields in reader:
            if "".join(fields).strip():
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} has a stray quote ({error}). Mend it, or set 'file.delimiter'.") from error


def _content(path: Path) -> bytes:
    with path.open("rb") as stream:
        zipped = stream.read(2) == b"\x1f\x8b"
    with gzip.open(path) if zipped else path.open("rb") as stream:
        # Seeking unpacks without keeping anything.
        if (stream.seek(MOST_BYTES + 1) if zipped else path.stat().st_size) > MOST_BYTES:
            raise InputError(f"It holds over {MOST_BYTES / 1e9:g} GB of text. Save only the columns that you use.")
        stream.seek(0)
        return stream.read()


def read_text(path: Path, options: Mapping[str, Any]) -> Table:
    text, encoding = _decode(_content(path), options.get("encoding"))
    if "\0" in text:
        raise InputError("It is not plain text. Save it as UTF-8 CSV, or give it the ending of its format.")
    delimiter = options.get("delimiter") or _delimiter(text)
    lines = text.count("\n") or text.count("\r")
    check_size(lines - 1, 1 + text.count(delimiter) // max(lines, 1))
    reading = f"{encoding} text, with {DELIMITERS.get(delimiter, repr(delimiter))} between fields"
    return _tabulate(_lines(text, delimiter), options, delimiter, reading, "string[pyarrow]")


def choose_table(names: Sequence[str], wanted: str | None, kind: str) -> str:
    """Of a workbook's sheets, or of an R file's data frames."""
    if wanted is not None and wanted not in names:
        raise InputError(f"It has no {kind} '{wanted}'. {suggest(wanted, names)} Correct 'file.table'.")
    if wanted is None and len(names) != 1:
        remedy = f": {', '.join(names)}. Name one in 'file.table'." if names else ". Save it again, with the data."
        raise InputError(f"It holds {len(names)} {kind}s{remedy}")
    return wanted or names[0]


def read_excel(path: Path, options: Mapping[str, Any]) -> Table:
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_path(path) as book:
        wanted = options.get("table")
        names = [name for name in book.sheet_names if wanted or book.get_sheet_by_name(name).height]
        sheet = book.get_sheet_by_name(name := choose_table(names, wanted, "sheet"))
        check_size(sheet.height, sheet.width)
        cells = sheet.to_python(skip_empty_area=False)
    rows = ((line, fields) for line, fields in enumerate(cells, 1) if _filled(fields))
    return _tabulate(rows, options, "", f"the sheet '{name}'", "object")
