"""Signs that some people lack an alternative, though every model gives everyone all of them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from choicebounds.basics.arrays import Bools, Floats, Ints
from choicebounds.choices.data.layout import Layout, Source
from choicebounds.data.table import Table
from choicebounds.data.text import folded

AVAILABLE = re.compile(r"av|avl|avail|available|availability|offered|feasible")
# These are as often plain facts about a person.
OWNED = re.compile(r"has|have|owns?|access|can")
REMEDY = "To study those who have every alternative, keep just them in 'steps'."


def _own_columns(layout: Layout, alternative: int) -> list[str]:
    """Those that describe this alternative and no other. A position is no amount, so distances do not count."""
    sources = [
        (place, source.column)
        for term in layout.terms
        if len(term) == len(layout.values)
        for place, source in enumerate(term)
        if isinstance(source, Source) and not source.distance_from
    ]
    users = Counter(name for _, name in set(sources))
    return list(dict.fromkeys(name for place, name in sources if place == alternative and users[name] == 1))


def _without_row(table: Table, layout: Layout, alternative: int) -> Bools:
    """Who has no row for it in a long file. An outside option needs none."""
    if layout.long and alternative != layout.outside:
        name = table.find(f"{layout.long.alternative}_{layout.names[alternative]}")
        if name is not None:
            return table.frame[name].isna().to_numpy()
    return np.zeros(len(table), bool)


def _chance(rows: Bools, chose: Bools) -> float:
    """That none of these people would choose it, if they chose as the others do. It is 1 if some of them did."""
    if not rows.any() or rows.all() or chose[rows].any():
        return 1.0
    return float((1 - chose[~rows].mean()) ** rows.sum())


def lacking_among_dropped(table: Table, layout: Layout, columns: Mapping[str, Floats], choices: Ints) -> str:
    """Sentences on those who were dropped, if their blanks look like alternatives that they lack."""
    own = [_own_columns(layout, place) for place in range(len(layout.values))]
    blank = {place: np.isnan([columns[name] for name in names]).any(axis=0) for place, names in enumerate(own) if names}
    # Who has no attributes at all skipped the questions.
    skipped = np.all(list(blank.values()), axis=0) & (len(blank) > 1)
    found = []
    for place, rows in blank.items():
        name, rowless, chose = layout.names[place], _without_row(table, layout, place), choices == place
        rows = rows & ~skipped & (choices >= 0)
        whole = len(own[place]) > 1 and np.isnan([columns[column][rows] for column in own[place]]).all()
        if rowless.any():
            found.append(f"{rowless.sum():,} have no row for '{name}'")
        elif _chance(rows, chose) < 0.05 or (whole and rows.sum() > 1 and chose[rows].mean() < 0.02):
            found.append(f"{rows.sum():,} have blank attributes for '{name}'")
    if not found:
        return ""
    return (
        f" It looks as if some alternatives were not available to them: {', and '.join(found)}. The model gives "
        "everyone every alternative, so the results describe only those who have them all."
    )


def _words(name: str) -> list[str]:
    """CAR_AV, avCar and av3 each have two."""
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def _flagged(table: Table, layout: Layout, columns: Mapping[str, Floats], choices: Ints) -> Iterator[tuple[int, str]]:
    """Alternatives that an unused column seems to mark as unavailable, with the evidence."""
    used = set(map(table.find, columns))
    spellings = [{"".join(_words(text)) for text in pair} for pair in zip(layout.names, layout.values, strict=True)]
    for name in table.frame.columns.drop_duplicates(keep=False):
        words = _words(name)
        if len(words) == 1:
            words = [word for word in re.split(r"(^avail(?:able)?|^av|avail(?:able)?$|av$)", words[0]) if word]
            if len(words) > 1 and not any(set(words) & own for own in spellings):
                continue
        plain, rest = any(map(AVAILABLE.fullmatch, words)), [word for word in words if not _is_marker(word)]
        if name in used or len(rest) == len(words):
            continue
        column = table.column(name)
        marks = column.positions(["0", "no", "n", "1", "yes", "y"])
        if ((marks < 0) & ~column.missing).any():
            continue
        rows = (marks >= 0) & (marks < 3)
        named = [place for place, own in enumerate(spellings) if own & {"".join(rest), *rest}]
        # The less its name says, the more the choices must.
        limit = (1.0 if plain else 0.01) if named else (0.001 if plain else 0.0)
        for place in named or range(len(spellings)):
            if _chance(rows, choices == place) < limit:
                yield place, f"{rows.sum():,} people have {column.text(column.places[rows][0])} in the column '{name}'"


def _is_marker(word: str) -> bool:
    return bool(AVAILABLE.fullmatch(word) or OWNED.fullmatch(word))


def lacking_among_kept(table: Table, layout: Layout, columns: Mapping[str, Floats], choices: Ints) -> list[str]:
    """Warnings on people who are treated as having an alternative that they seem to lack."""
    evidence = dict(reversed(list(_flagged(table, layout, columns, choices))))
    for place in range(len(layout.values)):
        if (rowless := _without_row(table, layout, place)).any():
            evidence.setdefault(place, f"{rowless.sum():,} people have no row for it")
        if not (own := [columns[name] for name in _own_columns(layout, place)]):
            continue
        zeros = np.all([values == 0 for values in own], axis=0)
        if zeros.sum() < 2 or (chance := _chance(zeros, choices == place)) == 1:
            continue
        # Zero is an ordinary value of a dummy, and one amount may well be zero.
        amounts = sum(len(np.unique(values)) > 2 for values in own)
        # So may a few people's distances, unless zero is otherwise rare.
        rare = amounts > 1 and zeros.sum() > 10 * len(zeros) * np.prod([np.mean(values == 0) for values in own])
        if (amounts > 1 and chance < 0.05) or rare or (amounts and chance < 0.001):
            evidence.setdefault(place, f"{zeros.sum():,} people have 0 for all its attributes")
    return [
        f"'{layout.names[place]}' seems not to be available to everyone: {words}, and none of them chose it. The "
        f"model treats them as having it, which biases the estimates. {REMEDY}"
        for place, words in sorted(evidence.items())
    ]
