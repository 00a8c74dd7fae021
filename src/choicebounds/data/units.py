"""The signs that stand around a number: a currency, a percent, a unit, or an accountant's brackets."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from choicebounds.data.numbers import MARKED, SPACES, Key
from choicebounds.data.text import NARROW

CODES = (
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNY COP CZK DKK EGP ETB EUR GBP GHS HKD HRK HUF IDR ILS INR IRR ISK JPY KES "
    "KRW KZT LKR MAD MXN MYR NGN NOK NPR NZD PEN PHP PKR PLN QAR RMB RON RSD RUB SAR SEK SGD THB TRY TWD TZS UAH UGX "
    "USD UYU VND XAF XOF ZAR"
)
WORDS = r"kr|zł|Kč|Ft|lei|лв|руб|грн|S?Fr|Rs|Rp|RM|TL|euros?|dollars?|pounds?|yen|円|元|원"
CURRENCY = rf"[A-Z]{{0,3}}\$|[£¥₠-₿฿￡￥￦]|(?:{CODES.replace(' ', '|')}|{WORDS})\.?"
# A number without one of these may be on another scale, as 0.12 is beside 12%.
SCALES = r"[%‰¢]|(?:cents?|ct|mins?|minutes?|h|hrs?|hours?|secs?|seconds?|days?|years?|km|mi|miles?|kg)\.?"
SAME = {"eur": "€", "euro": "€", "usd": "$", "us$": "$", "dollar": "$", "gbp": "£", "pound": "£", "minute": "min"}
AMOUNT = re.compile(
    rf"(?P<lead>[-+−–(\s]*)(?P<before>{CURRENCY}|%)?(?P<middle>[-+−–(\s]*)"
    rf"(?P<digits>[.,]?\d(?:[\d.,{SPACES}]*\d)?(?:e[+-]?\d+)?)(?:[.,][-–—]{{1,2}})?"
    rf"(?P<close>[-)\s]*)(?P<after>{CURRENCY}|{SCALES})?(?P<end>[)\s]*)",
    re.IGNORECASE,
)
# Spreadsheets' accounting format writes 0 so.
NO_MONEY = re.compile(rf"(?:{CURRENCY})\s*[-–—]|[-–—]\s*(?:{CURRENCY})", re.IGNORECASE)
SIGNS = {"": "", "+": "", "-": "-", "−": "-", "–": "-", "()": "-"}


class Amounts(NamedTuple):
    values: list[Key]  # without their signs, and not yet read as numbers
    unit: str = ""
    doubt: str | None = None  # completes the words "the column holds"

    @property
    def dollars(self) -> bool:
        return self.unit in ("$", "£", "¥", "₹", "円")


def _split(text: str) -> tuple[str, str]:
    """The number and its unit, or else the text as it is."""
    narrow = text if text.isascii() else text.translate(NARROW)
    if NO_MONEY.fullmatch(narrow):
        return "0", ""
    if not (found := AMOUNT.fullmatch(narrow)) or (found["before"] and found["after"]):
        return text, ""
    signs = "".join("".join(found.group("lead", "middle", "close", "end")).split())
    if signs not in SIGNS:
        return text, ""
    unit = (found["before"] or found["after"] or "").casefold().removesuffix(".")
    unit = unit.removesuffix("s") if len(unit) > 3 else unit
    return SIGNS[signs] + found["digits"], SAME.get(unit, unit)


def without_units(values: Sequence[Key]) -> Amounts:
    """One column's values. All must be in one unit."""
    bare, examples = list(values), dict[str, str]()
    for place, value in enumerate(values):
        if isinstance(value, str) and not MARKED.fullmatch(value):
            bare[place], unit = _split(value)
            if unit:
                examples.setdefault(unit, value)
    if not examples:
        return Amounts(bare)
    unit, clashing = next(iter(examples)), list(examples.values())
    if re.fullmatch(SCALES, unit):
        clashing += [text for text in map(str, values) if MARKED.fullmatch(text) and text.strip("0.,")]
    if len(clashing) > 1:
        return Amounts(bare, unit, f"both '{clashing[0]}' and '{clashing[1]}'. Give all its numbers in one unit")
    return Amounts(bare, unit)
