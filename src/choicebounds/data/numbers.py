"""Numbers as people write them: with a decimal point or comma, and perhaps in groups of three digits."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Key = str | float
# Beyond this, a sum of squares could overflow.
LARGEST = 1e100
SPACES = " \u00a0\u202f'’"
MARKED = re.compile(rf"[+\-−]?[\d.,][\d.,{SPACES}]*(?:[eE][+-]?\d+)?")
FORMS = {
    mark: re.compile(
        rf"[+\-−]?(?:\d*|[1-9]\d{{0,2}}([{other}{SPACES}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
PLAIN = {
    mark: str.maketrans({mark: ".", other: None, "−": "-"} | dict.fromkeys(SPACES)) for mark, other in (".,", ",.")
}


def key_of(text: str) -> Key:
    """1 and 1.0 are the same value."""
    try:
        number = math.nan if "_" in text else float(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def _only_with(mark: str, texts: Iterable[str]) -> str | None:
    """The first text that is a number with this decimal mark, and none with the other."""
    own, other = FORMS[mark].fullmatch, FORMS[",."[mark == ","]].fullmatch
    return next((text for text in texts if len(text) > 1 and mark in text and own(text) and not other(text)), None)


class Decimal(NamedTuple):
    """What is known of a file's decimal mark."""

    stated: str | None = None  # by the config
    likely: str | None = "."  # settles a number such as 1.234, if its own column does not

    @classmethod
    def of_file(cls, texts: Sequence[str], delimiter: str, stated: str | None) -> "Decimal":
        point, comma = (_only_with(mark, texts) is not None for mark in ".,")
        if comma:
            return cls(stated, None if point or delimiter == "," else ",")
        return cls(stated, "." if point or delimiter != ";" else None)

    def read(self, texts: Sequence[str]) -> tuple[list[Key], str | None]:
        """One column's values. If its numbers can be read in two ways or in none, also say so."""
        keys = [key_of(text) for text in texts]
        odd = [text for text, key in zip(texts, keys, strict=True) if isinstance(key, str) and MARKED.fullmatch(text)]
        point = _only_with(".", texts) if not self.stated else None
        comma = _only_with(",", texts) if not self.stated and odd else None
        if point and comma:
            return keys, f"both '{point}' and '{comma}', so it mixes decimal points and commas. Use one kind"
        mark = self.stated or ("." if point else "," if comma else None)
        if mark is None:
            unclear = [
                text for text in texts if ("." in text or "," in text) and len(text) > 1 and FORMS["."].fullmatch(text)
            ]
            # A mark that could group digits is taken as a decimal mark only if the rest of the file agrees.
            if doubt := next((text for text in unclear if not self.likely or self.likely not in text), None):
                return keys, f"'{doubt}', whose mark may be a decimal mark or may group digits. Set 'file.decimal'"
            mark = self.likely or "."
        if mark == "." and not odd:
            return keys, None
        return [_number(text, mark) for text in texts], None


def _number(text: str, mark: str) -> Key:
    key = key_of(text.translate(PLAIN[mark])) if FORMS[mark].fullmatch(text) else text
    return text if isinstance(key, str) else key
