"""Bytes as text, and text without the differences that no one can see."""

import codecs
import re
import unicodedata

MARKED_ENCODINGS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Soft hyphens, characters of no width, and marks of direction and of byte order.
INVISIBLE = re.compile("[\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]")
# Control characters count as space, but only at the ends: inside a number they are damage.
PADDING = "".join(map(chr, [*range(33), 127]))
NARROW = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
STRAIGHT = str.maketrans("‘’“”„", '\'\'"""')
# Each byte that is not UTF-8, as Windows-1252 has it. The five that it lacks keep their numbers.
WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def decode(content: bytes, stated: str | None = None) -> tuple[str, str]:
    """The text and its encoding. A bad byte spoils only the value that holds it."""
    if stated and codecs.lookup(stated).name not in ("utf-8", "utf-8-sig"):
        return content.decode(stated, "backslashreplace"), stated
    try:
        return content.decode(), "UTF-8"
    except UnicodeError:
        name = "Windows-1252" if content.decode(errors="ignore").isascii() else "UTF-8 and Windows-1252"
        escaped = content.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda byte: WINDOWS[ord(byte[0])], escaped), name


def decode_file(content: bytes, stated: str | None = None) -> tuple[str, str]:
    """A whole file's first bytes also show UTF-16 and UTF-32."""
    guesses = [name for name, marks in MARKED_ENCODINGS.items() if content.startswith(marks)]
    for name, high_bytes in (("UTF-16-LE", content[1:40:2]), ("UTF-16-BE", content[:40:2])):
        if 0.75 * len(high_bytes) < high_bytes.count(0) == content[:40].count(0):
            guesses.append(name)
    text, encoding = decode(content, stated or next(iter(guesses), None))
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def visible(text: str) -> str:
    """Without padding and invisible characters, and with each accent stored in one way."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text)).strip()
    return text.strip(PADDING)


def folded(text: str) -> str:
    """Nor do letter case and runs of spaces count."""
    return " ".join(visible(text).casefold().split())


def loosely(text: str) -> str:
    """Nor do the width of letters and the style of quotes, in which a config may differ from its data."""
    return folded(text if text.isascii() else text.translate(NARROW).translate(STRAIGHT)).strip('"')
