"""Text for a console that lacks some of our characters, as many on Windows and on clusters do."""

import codecs
import io
import sys
import unicodedata

SPELT_OUT = "choicebounds_spelt_out"
# The marks of an interval must stay distinct, and none may turn into '?', which is a mark too.
PLAIN = {"†": "+", "‡": "++", "∞": "inf", "∪": "U", "≤": "<=", "≥": ">=", "−": "-", "×": "x", "√": "sqrt", "²": "^2"}


def _spelt(character: str) -> str:
    if character in PLAIN:
        return PLAIN[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK SMALL LETTER"):
        return name.split()[-1].lower()
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


codecs.register_error(SPELT_OUT, _spell_out)


def spell_out_on_console() -> None:
    """From now on, print 'beta' where β cannot be printed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELT_OUT)


def printable(text: str) -> str:
    """The same for one text, in a program whose streams are not ours to change."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT_OUT).decode(encoding)
