"""Find the rows that are no observations: notes below a table, and totals."""

import itertools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.data.headers import FIRST_ROWS, Profile, Row, is_number, is_word, texts_of
from choicebounds.data.numbers import Decimal, number_with
from choicebounds.data.units import without_units

MOST_TOTALS = 8
NOTE = re.compile(
    r"(sources?|notes?|n\.?b|quellen?|anmerkung(en)?|hinweis|fuentes?|fonte|notas?|bron)\s*[:.]|[*†‡©]+\s*[^\W\d]|"
    r"#\s|```|\(\d+ rows?\b|n\s*=\s*\d",
    re.IGNORECASE,
)
SUMS = "(?:sub-?|grand )?totals?|sum|summe|gesamt|gesamtergebnis|insgesamt|totaal|totale|totalt|suma|итого|合[計计]"
OTHERS = r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|s\.?d|st(?:d|andard)?\.? ?dev\w*|overall|all"
SUM_LABEL = re.compile(rf"(?:{SUMS})(?:[ :(].*)?|.* totals?", re.IGNORECASE)
LABEL = re.compile(rf"{SUM_LABEL.pattern}|(?:{OTHERS})[.:]?", re.IGNORECASE)
# Unlike Max or Total Energies, these are no one's name.
PLAINLY = ("total", "totals", "grand total", "sum", "mean", "average")


def is_note(fields: Sequence[str], after_gap: bool, data: Profile) -> bool:
    """Of a row at the end. A row of data that was cut short is none: its fields look like those above them."""
    texts, width = texts_of(fields), len(data.columns)
    used = [place for place, text in enumerate(texts) if text]
    if not used:
        return True
    first, ragged = texts[used[0]], len(texts) < width or used[-1] >= width
    if not is_word(first) or data.repeats(texts[: used[0] + 1]):
        return False
    numbers = sum(map(is_number, texts))
    # Its commas may have split a sentence into as many fields as the table has.
    if NOTE.match(first) or NOTE.match(" ".join(texts)):
        return 2 * numbers < max(sum(data.numeric), 1) + 2 * ragged and not (data.repeats(texts) and not ragged)
    if data.repeats(texts) or used[0] >= width or not (ragged or 2 * len(used) <= width):
        return False
    prose = " " in first and not any(" " in text for text in data.columns[used[0]])
    if numbers:
        return prose and (after_gap or ":" in first) and numbers < 3
    return prose or after_gap or (data.numeric[used[0]] and not any(map(str.isdigit, first)))


def _numbers(texts: Sequence[str], decimal: Decimal) -> Floats:
    """NaN for all that is no number."""
    places, distinct = pd.factorize(np.array(texts, object))
    bare = without_units(texts_of(distinct)).values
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


def _is_total(frame: pd.DataFrame, data: Profile, decimal: Decimal) -> bool:
    """Of the last row. A firm may be called Total, and a rating Average, so a label needs more evidence."""
    texts = texts_of(frame.iloc[-1].tolist())
    labels = [place for place, text in enumerate(texts) if LABEL.fullmatch(text) and text not in data.columns[place]]
    words = [place for place, text in enumerate(texts) if is_word(text)]
    if labels and words == labels:
        # No observation has a word for a number, is called Total among names, or lacks all its text.
        column = data.columns[labels[0]]
        among_names = len(set(column)) == len(column) and texts[labels[0]].casefold().strip(":") in PLAINLY
        textual = [own for own, numeric in zip(data.columns, data.numeric, strict=True) if not numeric]
        always_filled = sum(all(map(is_word, own)) for own in textual if own is not column)
        if data.numeric[labels[0]] or among_names or always_filled:
            return True
    if not labels:
        # Sums stand out among the first rows, which spares most files the arithmetic.
        sizes = np.nan_to_num(np.abs(_matrix(frame.iloc[[*range(len(frame) - 1)[:FIRST_ROWS], -1]], decimal)))
        if len(frame) < 6 or (sizes[-1] > sizes[:-1].max(axis=0)).sum() < 2:
            return False
    numbers = _matrix(frame, decimal)
    row, above = numbers[-1], numbers[:-1]
    if labels:
        return _sums(row, above) > 0 or 2 * _means(row, above) > np.isfinite(row).sum()
    return (sums := _sums(row, above)) > 1 and 2 * sums >= np.isfinite(row).sum()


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
