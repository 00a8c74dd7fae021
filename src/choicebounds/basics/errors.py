"""Errors that name their cause and a remedy."""

import difflib
from collections.abc import Iterable


class ChoiceBoundsError(Exception):
    """Base of every error that choicebounds raises on purpose."""


class InputError(ChoiceBoundsError, ValueError):
    """An argument, a setting or a data file cannot be used."""


class SolverError(ChoiceBoundsError):
    """A solver is unavailable, did not converge, or disagrees with another."""


def suggest(word: object, known: Iterable[object]) -> str:
    """Say which of the known names was probably meant, or list them if none is close."""
    names = [str(name) for name in known if str(name)]
    by_folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    if not names:
        return ""
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"The choices are: {', '.join(names[:20])}{more}."
