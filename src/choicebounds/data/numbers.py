"""Numbers as people write them: with a decimal point or comma, and perhaps in groups of digits."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Key = str | float
# Beyond this, a sum of squares could overflow.
LARGEST = 1e100
# Beyond this, a float does not keep every digit of a whole number.
LARGEST_EXACT = 1e15
SPACES = " \u00a0\u2009\u202f'’"
OTHER = {".": ",", ",": "."}
MARKED = re.compile(rf"[+\-−]?[\d.,][\d.,{SPACES}]*(?:[eE][+-]?\d+)?")
# Digits are in no groups, in threes, or in the Indian way, as in 12,34,567.
WHOLE = {mark: rf"\d*|[1-9]\d{{0,2}}([{other}{SPACES}])\d{{3}}(?:\1\d{{3}})*" for mark, other in OTHER.items()}
WHOLE["."] += r"|[1-9]\d?(?:,\d\d)+,\d{3}"
FORMS = {mark: re.compile(rf"[+\-−]?(?:{WHOLE[mark]})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?") for mark in OTHER}
PLAIN = {
    mark: str.maketrans({mark: ".", other: None, "−": "-"} | dict.fromkeys(SPACES)) for mark, other in OTHER.items()
}
# Codes for a missing value say nothing of the size of a column's numbers.
CODE = re.compile(r"9+[6-9]?|77+|88+|66+")


def key_of(text: str) -> Key:
    """1 and 1.0 are the same value."""
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def number_with(mark: str, text: str) -> Key:
    """The text itself, if it is no number with this decimal mark."""
    key = key_of(text.translate(PLAIN[mark])) if FORMS[mark].fullmatch(text) else text
    return text if isinstance(key, str) else key


def _only_with(mark: str, texts: Iterable[str]) -> str | None:
    """The first text that is a number with this decimal mark, and none with the other."""
    own, other = FORMS[mark].fullmatch, FORMS[OTHER[mark]].fullmatch
    marked = (text for text in texts if mark in text or text.count(OTHER[mark]) > 1)
    return next((text for text in marked if len(text) > 1 and own(text) and not other(text)), None)


def marks_shown(texts: Sequence[str]) -> dict[str, str]:
    """Each decimal mark that some text needs, with that text."""
    return {mark: text for mark in OTHER if (text := _only_with(mark, texts))}


class Verdict(NamedTuple):
    """On one column's decimal mark. Both texts complete the words "the column holds"."""

    mark: str = "."
    doubt: str | None = None  # why it cannot be read
    guess: str | None = None  # why it may have been misread


class Decimal(NamedTuple):
    """What is known of a file's decimal mark. It settles a number such as 1.234, if its own column does not."""

    stated: str | None = None  # by the config
    shown: str = ""  # the marks that other columns need
    delimiter: str = ""
    trusted: bool = False  # whether the study uses those columns. Others may hold lists, such as 1,2.
    settled: Verdict | None = None  # from the whole column, before any row was dropped

    @classmethod
    def of_file(cls, texts: Sequence[str], delimiter: str, stated: str | None) -> "Decimal":
        shown = "".join(mark for mark in OTHER if _only_with(mark, (text for text in texts if mark in text)))
        return cls(stated, shown, delimiter)

    @property
    def likely(self) -> str | None:
        if self.shown:
            return self.shown if self.shown in OTHER else None
        return None if self.delimiter == ";" else "."

    def judge(self, values: Sequence[Key], dollars: bool = False) -> Verdict:
        """`dollars` says that the values had a sign with which a comma groups digits."""
        if self.stated:
            return Verdict(self.stated)
        texts = [value for value in values if isinstance(value, str) and ("." in value or "," in value)]
        if len(shown := marks_shown(texts)) > 1:
            mixed = f"both '{shown['.']}' and '{shown[',']}', so it mixes decimal points and commas. Use one kind"
            return Verdict(doubt=mixed)
        if shown:
            return Verdict(next(iter(shown)))
        if not (unclear := [text for text in texts if len(text) > 1 and FORMS["."].fullmatch(text)]):
            return Verdict(self.likely or ".")
        return self.settled or self._weigh(unclear, values, dollars)

    def _weigh(self, unclear: Sequence[str], values: Sequence[Key], dollars: bool) -> Verdict:
        """Of a column where each mark has three digits after it. Its numbers that have no mark are evidence."""
        mark = "." if "." in unclear[0] else ","
        doubt = f"'{unclear[0]}', whose mark may be a decimal mark or may group digits. Set 'file.decimal'"
        sizes = [abs(size) for text in unclear if isinstance(size := number_with(mark, text), float)]
        if len(sizes) < len(unclear) or any(mark not in text for text in unclear):
            return Verdict(doubt=doubt)
        unmarked = (
            key_of(value) if isinstance(value, str) else value
            for value in values
            if not isinstance(value, str) or (value.isdecimal() and not CODE.fullmatch(value))
        )
        largest = max((size for size in unmarked if isinstance(size, float)), default=0.0)
        # On a log scale, this is halfway between the two readings.
        halfway = min(sizes) * math.sqrt(1000)
        small, large = 0 < largest < min(100, halfway), largest >= max(100, halfway)
        # Who writes 4.700 for 4.7 writes 800.000 for 800.
        grouped = large and (largest > 10 * max(sizes) or any(text.endswith("0") for text in unclear))
        sure = self.trusted or (self.shown == "." and self.delimiter == ",")

        def reading(decimal: str, certain: bool) -> Verdict:
            guess = (
                f"'{unclear[0]}', which was read as {number_with(decimal, unclear[0]):g}. Its mark may be a decimal "
                f"mark or may group digits, so set 'file.decimal': to \"{decimal}\" if that is right, and otherwise "
                f'to "{OTHER[decimal]}"'
            )
            return Verdict(decimal, guess=None if certain else guess)

        if self.shown == OTHER[mark] and not small:
            return reading(self.shown, sure)
        if mark == "," and not self.shown and (dollars or (large and self.delimiter == ",")):
            return reading(".", dollars or grouped)
        if mark != self.likely or (grouped and not self.shown):
            return Verdict(doubt=doubt)
        return reading(mark, sure and not grouped)

    def read(self, values: Sequence[Key], dollars: bool = False) -> tuple[list[Key], Verdict]:
        """One column's values, as numbers where they are such."""
        keys = [key_of(value) if isinstance(value, str) else value for value in values]
        # Most columns have only plain numbers, and one of the first shows the point.
        plain = self.stated != "," and not any(MARKED.fullmatch(key) for key in keys if isinstance(key, str))
        if plain and _only_with(".", (value for value in values if isinstance(value, str))):
            return keys, Verdict()
        verdict = self.judge(values, dollars)
        if verdict.doubt:
            return keys, verdict
        if verdict.mark == ".":
            return [number_with(".", key) if isinstance(key, str) else key for key in keys], verdict
        return [number_with(",", value) if isinstance(value, str) else value for value in values], verdict
