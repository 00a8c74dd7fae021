"""Find a table's header, which may have a title above it and a survey tool's further rows below it."""

import functools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from choicebounds.basics.errors import InputError
from choicebounds.data.column import BLANK, NO_NUMBER, TRUTH_VALUES
from choicebounds.data.numbers import MARKED
from choicebounds.data.text import visible
from choicebounds.data.units import AMOUNT, CURRENCY, SCALES

# A line's number, and its fields.
Row = tuple[int, Sequence[Any]]
# Rows from which the form is judged.
FIRST_ROWS = 300
MOST_EXTRA_HEADERS = 3
# What Qualtrics and SurveyMonkey write below the names.
IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
RESPONSE = re.compile(r"(Open-Ended )?Response")
UNIT = re.compile(rf"[(\[]?(in )?({CURRENCY}|{SCALES})[)\]]?", re.IGNORECASE)


def filled(fields: Sequence[Any]) -> int:
    return sum(bool(str(field).strip()) for field in fields)


def texts_of(fields: Sequence[Any]) -> list[str]:
    return [visible(str(field)) for field in fields]


def is_number(text: str) -> bool:
    return bool(AMOUNT.fullmatch(text))


def is_word(text: str) -> bool:
    """Whether it could not stand in a column of numbers."""
    return not (is_number(text) or BLANK.fullmatch(text) or text.casefold() in {*NO_NUMBER, *TRUTH_VALUES})


class Profile:
    """What each column holds in some rows of data."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.rows, self.width = rows, width
        self._columns: dict[int, list[str]] = {}

    def column(self, place: int) -> list[str]:
        if place not in self._columns:
            self._columns[place] = texts_of([fields[place] if place < len(fields) else "" for _, fields in self.rows])
        return self._columns[place]

    @functools.cached_property
    def numeric(self) -> list[bool]:
        columns = map(self.column, range(self.width))
        return [sum(map(is_number, column)) > 2 * sum(map(is_word, column)) for column in columns]

    def repeats(self, texts: Sequence[str]) -> bool:
        """Whether one of a row's words is also a value of its column."""
        return any(is_word(text) and text in self.column(place) for place, text in enumerate(texts[: self.width]))


def _continues(upper: Sequence[Any], lower: Sequence[Any]) -> bool:
    """SurveyMonkey's second row starts with blanks, and names the parts of each question."""
    start = next(place for place, field in enumerate(lower) if str(field).strip())
    marked = any(RESPONSE.fullmatch(text) for text in texts_of(lower))
    return marked and start > 0 and len(upper) == len(lower) and filled(upper[:start]) == start


def header_place(rows: Sequence[Row], line: int | None) -> int:
    """The first row that is more than half as full as the fullest. A title with commas gives way to a fuller row."""
    if line is not None:
        place = next((place for place, row in enumerate(rows) if row[0] == line), None)
        if place is None:
            raise InputError(f"Line {line} is empty, or far down. Correct 'file.header_line'.")
        return place
    if len(rows) > 1 and _continues(rows[0][1], rows[1][1]):
        return 0
    counts = [filled(fields) for _, fields in rows]
    # Between spaces, a long footnote has more fields than the table.
    usual = Counter(len(fields) for _, fields in rows).most_common(1)[0][0]
    most = max(count for count in counts if count <= usual) if len(rows) > 10 else max(counts)
    place = next(place for place, count in enumerate(counts) if 2 * count > most)
    while place + 1 < len(rows) and counts[place] < min(counts[place + 1], most - (not rows[place][1][0])):
        if any(MARKED.fullmatch(str(field).strip()) for field in rows[place + 1][1]):
            break
        place += 1
    return place


def _describes(texts: Sequence[str], data: Profile) -> bool:
    """Whether a row has words, such as questions or units, where the data has numbers."""
    if data.repeats(texts):
        return False
    over_numbers = [text for text, numeric in zip(texts, data.numeric, strict=False) if numeric]
    if any(map(is_number, over_numbers)):
        return False
    words = list(filter(is_word, over_numbers))
    return len(words) > 1 or any(map(UNIT.fullmatch, words)) or any(map(RESPONSE.fullmatch, texts))


def extra_headers(rows: Sequence[Row], width: int) -> int:
    """How many of the rows below the header are no data."""
    top = [texts_of(fields) for _, fields in rows[:MOST_EXTRA_HEADERS]]
    for place, texts in enumerate(top):
        if any(map(IMPORT_ID.match, texts)):
            return place + 1
    for place, texts in enumerate(top):
        # Most rows of data are known by their numbers, with no look at the others.
        if 2 * sum(map(is_number, texts)) > len(texts):
            return place
        if not _describes(texts, Profile(rows[place + 1 :], width)):
            return place
    return len(top)
