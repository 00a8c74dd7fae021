"""Split a text file into lines and fields."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_BYTES, check_size
from choicebounds.data.headers import FIRST_ROWS, Row
from choicebounds.data.keys import FileForm
from choicebounds.data.sheets import Form, tabulate
from choicebounds.data.table import Table
from choicebounds.data.text import decode_file

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def _delimiter(lines: list[str]) -> str:
    """The one that splits most lines alike, the header among them. Decimal commas split the data but not the header."""
    # R's write.table, which may also have decimal commas.
    if lines and re.fullmatch(r'"[^"]*"( "[^"]*")+', lines[0]):
        return " "

    def merit(delimiter: str) -> tuple[int, int]:
        widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    best = max([mark for mark in DELIMITERS if mark != " "], key=merit)
    return best if 2 * merit(best)[0] > len(lines) else max(DELIMITERS, key=merit)


def _rows(text: str, delimiter: str, dialect: dict[str, Any]) -> Iterator[Row]:
    """A strict reader refuses a quote that is never closed. It would also refuse spaces after one, so they go first."""
    if '" ' in text and delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)', '"', text)
    stream = io.StringIO(text, newline="")
    reader, line = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True, **dialect), 1
    try:
        for fields in reader:
            if "".join(fields).strip():
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {line} has a stray quote ({error}). Mend it, or set 'file.delimiter'.") from error


def _other_dialects(text: str, header: str, delimiter: str) -> Iterator[dict[str, Any]]:
    """write.table puts a backslash before a quote in a text, and many programs that write tabs quote nothing."""
    if '\\"' in text:
        yield {"escapechar": "\\", "doublequote": False}
    if delimiter == "\t" and '"' in text and '"' not in header:
        yield {"quoting": csv.QUOTE_NONE}


def read_text(path: Path, options: FileForm) -> Table:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"It holds over {MOST_BYTES / 1e9:g} GB of text. Save only the columns that you use.")
    text, encoding = decode_file(path.read_bytes(), options.encoding)
    first = [line for line in re.split(r"\r\n?|\n", text[:2_000_000])[:FIRST_ROWS] if line.strip()]
    if first and "\0" in first[0]:
        raise InputError("It is not plain text. Save it as UTF-8 CSV, or set 'file.encoding'.")
    # An open answer may be longer than the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    delimiter = options.delimiter or _delimiter(first)
    lines = text.count("\n") or text.count("\r")
    check_size(lines - 1, 1 + text.count(delimiter) // max(lines, 1))
    reading = f"{encoding} text, with {DELIMITERS.get(delimiter, repr(delimiter))} between fields"
    form = Form(reading, "string[pyarrow]", delimiter, first)
    try:
        return tabulate(_rows(text, delimiter, {}), options, form)
    except InputError:
        for dialect in _other_dialects(text, "".join(first[:1]), delimiter):
            with contextlib.suppress(InputError):
                return tabulate(_rows(text, delimiter, dialect), options, form)
        raise
