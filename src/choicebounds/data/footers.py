"""Find the rows that are no observations: notes below a table, and totals."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.data.headers import Profile, Row, is_number, is_word, texts_of
from choicebounds.data.numbers import Decimal, number_with
from choicebounds.data.units import without_units

MOST_TOTALS = 8
NOTE = re.compile(
    r"(sources?|notes?|n\.?b|quellen?|anmerkung(en)?|hinweis|fuentes?|fonte|notas?|bron)\s*[:.]|[*†‡©]+\s*[^\W\d]|"
    r"#\s|```|\(\d+ rows?\b|n\s*=\s*\d",
    re.IGNORECASE,
)
SUMS = "(?:sub-?|grand )?totals?|sum|summe|gesamt|gesamtergebnis|insgesamt|totaal|totale|totalt|suma|итого|合[計计]"
OTHERS = r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|s\.?d|st(?:d|andard)?\.? ?dev\w*|overall|all(?: .*)?"
SUM_LABEL = re.compile(rf"(?:{SUMS})(?:[ :(].*)?|.* totals?", re.IGNORECASE)
LABEL = re.compile(rf"{SUM_LABEL.pattern}|(?:{OTHERS})[.:]?", re.IGNORECASE)
# Unlike Max or Total Energies, these are no one's name.
PLAINLY = ("total", "totals", "grand total", "sum", "mean", "average")


def _plain_label(text: str) -> bool:
    return text.casefold().strip(":") in PLAINLY


def is_note(fields: Sequence[str], after_gap: bool, data: Profile) -> bool:
    """Of a row at the end. A row of data that was cut short is none: its fields look like those above them."""
    texts = texts_of(fields)
    if not (used := [place for place, text in enumerate(texts) if text]):
        return True
    first, ragged = texts[used[0]], len(texts) < data.width or used[-1] >= data.width
    if not is_word(first) or used[0] >= data.width or first in data.column(used[0]):
        return False
    numbers = sum(map(is_number, texts))
    if ragged and _plain_label(first):
        return True
    # Its commas may have split a sentence into as many fields as the table has.
    if NOTE.match(" ".join(texts[used[0] :])):
        return ragged or (2 * numbers < max(sum(data.numeric), 1) and not data.repeats(texts))
    if not (ragged or 2 * len(used) <= data.width) or data.repeats(texts):
        return False
    prose = first.count(" ") > max((text.count(" ") for text in data.column(used[0])), default=0)
    if numbers:
        return numbers < 3 and (after_gap or ":" in first) and (prose or data.numeric[used[0]])
    return prose or after_gap or (data.numeric[used[0]] and not any(map(str.isdigit, first)))


def _numbers(texts: Sequence[str], decimal: Decimal) -> Floats:
    """NaN for all that is no number."""
    places, distinct = pd.factorize(np.array(texts, object))
    bare = without_units(texts_of(distinct.tolist())).values
    verdict = decimal.judge(bare)
    keys = [number_with(verdict.mark, str(text)) for text in bare]
    return np.array([np.nan if isinstance(key, str) else key for key in keys])[places]


def _matrix(frame: pd.DataFrame, decimal: Decimal) -> Floats:
    return np.column_stack([_numbers(frame.iloc[:, place].tolist(), decimal) for place in range(frame.shape[1])])


def _sums(row: Floats, above: Floats) -> int:
    """How many of a row's numbers are the sums of their columns, and too large to be one more value."""
    if not len(above):
        return 0
    sums, sizes = np.nansum(above, axis=0), np.nan_to_num(np.abs(above)).max(axis=0)
    return int((np.isclose(row, sums, rtol=2e-3, atol=0) & (np.abs(sums) > sizes * 1.01)).sum())


def _means(row: Floats, above: Floats) -> int:
    means = np.nansum(above, axis=0) / np.maximum(np.isfinite(above).sum(axis=0), 1)
    return int((np.isclose(row, means, rtol=5e-3, atol=0) & ~(above == row).any(axis=0)).sum())


def _labels(texts: Sequence[str], data: Profile) -> list[int]:
    return [place for place, text in enumerate(texts) if LABEL.fullmatch(text) and text not in data.column(place)]


def _is_no_observation(texts: Sequence[str], label: int, data: Profile) -> bool:
    """None has a label for a number, is called Total among names, or lacks the words that all others have."""
    if _plain_label(texts[label]) and data.numeric[label]:
        return True
    if sum(map(is_word, texts)) > 1:
        return False
    column, others = data.column(label), (data.column(place) for place in range(data.width) if place != label)
    among_names = _plain_label(texts[label]) and (len(set(column)) == len(column) or not any(column))
    return among_names or any(all(map(is_word, other)) for other in others)


def _is_total(frame: pd.DataFrame, data: Profile, decimal: Decimal) -> bool:
    """Of the last row. A firm may be called Total, and a rating Average, so a label needs more evidence."""
    texts = texts_of(frame.iloc[-1].tolist())
    if labels := _labels(texts, data):
        if _is_no_observation(texts, labels[0], data):
            return True
        numbers = _matrix(frame, decimal)
        row, above = numbers[-1], numbers[:-1]
        return _sums(row, above) > 0 or 2 * _means(row, above) > np.isfinite(row).sum()
    # Sums stand out from the rows just above them, which spares most files the arithmetic.
    sizes, needed = np.nan_to_num(np.abs(_matrix(frame.iloc[-20:], decimal))), max(sum(map(is_number, texts)) / 2, 2)
    if len(frame) < 6 or (sizes[-1] > 1.5 * sizes[:-1].max(axis=0)).sum() < needed:
        return False
    numbers = _matrix(frame, decimal)
    return _sums(numbers[-1], numbers[:-1]) >= needed


def _sums_up(row: Floats, block: Floats) -> bool:
    given = np.nan_to_num(row) != 0
    if len(block) == 1:
        return bool(given.any() and (row == block[0])[given].all())
    return 2 * _sums(row, block) >= max(int(given.sum()), 1)


def _subtotals(frame: pd.DataFrame, place: int, decimal: Decimal) -> list[int]:
    """Lines with a label in this column, if each sums the rows since the last one, or all the others."""
    texts = frame.iloc[:, place].astype(str).str.strip()
    labelled = texts.isin([text for text in texts.unique() if SUM_LABEL.fullmatch(text)]).to_numpy()
    if not len(rows := np.flatnonzero(labelled)):
        return []
    # The first of many settles it for a firm called Total.
    if len(rows) > 1 and not _sums_up((top := _matrix(frame.iloc[: rows[0] + 1], decimal))[-1], top[:-1]):
        return []
    numbers = _matrix(frame, decimal)
    for start, row in zip([0, *(rows[:-1] + 1)], rows, strict=True):
        if not (_sums_up(numbers[row], numbers[start:row]) or _sums_up(numbers[row], numbers[~labelled])):
            return []
    return list(frame.index[rows])


def _closing_totals(frame: pd.DataFrame, first: Sequence[Row], decimal: Decimal) -> int:
    """How many rows at the end sum up the others. Several may follow each other, as a sum and a mean do."""
    tail = [texts_of(row) for row in frame.iloc[-MOST_TOTALS:].to_numpy().tolist()]
    labelled = len(list(itertools.takewhile(lambda texts: any(map(LABEL.fullmatch, texts)), reversed(tail))))
    for count in range(min(max(labelled, 1), len(frame) - 2), 0, -1):
        data = Profile([row for row in first if row[0] < frame.index[-count]], frame.shape[1])
        if _is_total(frame.iloc[: len(frame) - count + 1], data, decimal):
            return count
    return 0


def total_lines(frame: pd.DataFrame, first: Sequence[Row], decimal: Decimal) -> list[int]:
    """`first` are the first rows of the data."""
    end = len(frame) - _closing_totals(frame, first, decimal)
    lines = set(frame.index[end:])
    seen = [*(fields for _, fields in first), *frame.iloc[end:].to_numpy().tolist()]
    for place in range(frame.shape[1]):
        if any(SUM_LABEL.fullmatch(text.strip()) for text in {str(row[place]) for row in seen}):
            lines.update(_subtotals(frame.iloc[:end], place, decimal))
    return sorted(lines)


def possible_total(frame: pd.DataFrame, first: Sequence[Row]) -> list[str]:
    """A warning, if the last row was kept though it has a total's label."""
    if len(frame) < 3:
        return []
    texts, line = texts_of(frame.iloc[-1].tolist()), frame.index[-1]
    labels = _labels(texts, Profile([row for row in first if row[0] < line], len(texts)))
    return [
        f"Line {line} holds '{texts[place]}', but does not sum up the others, so it was read as data. If it is a "
        "total, remove it."
        for place in labels
        if _plain_label(texts[place])
    ]
