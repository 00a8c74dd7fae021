"""Signs that some people lack an alternative, though the study gives it to them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.choices.data.availability import without_row
from choicebounds.choices.data.covariates import Reading
from choicebounds.choices.data.layout import Layout
from choicebounds.data.table import Table
from choicebounds.data.text import folded

AVAILABLE = re.compile(r"av|avl|avail|available|availability|offered|feasible")
# These are as often plain facts about a person.
OWNED = re.compile(r"has|have|owns?|access|can")
FEWEST_TO_JUDGE = 10


def _remedy(layout: Layout) -> str:
    if layout.available is None:
        return "Only the model 'linear' takes 'available'. Or keep just those who have every alternative, in 'steps'."
    return "Name the columns that say who has what, as in 'available: av_{alternative}'."


def _own_columns(reading: Reading, alternative: int) -> list[str]:
    """The amounts that describe this alternative and no other. A position is no amount, so distances do not count."""
    sources = [
        (place, source.column)
        for place, source in reading.layout.sources
        if source.column in reading.amounts and not source.distance_from and not reading.layout.on_the_person
    ]
    users = Counter(name for _, name in set(sources))
    return list(dict.fromkeys(name for place, name in sources if place == alternative and users[name] == 1))


def _without_row(table: Table, layout: Layout, alternative: int) -> Bools:
    """Who has no row for it in a long file, though the model gives it to her. An outside option needs none."""
    return without_row(table, layout, alternative) & (layout.available is None and alternative != layout.outside)


def _chance(rows: Bools, chose: Bools) -> float:
    """That none of these people would choose it, if they chose as the others do. It is 1 if some of them did."""
    if not rows.any() or rows.all() or chose[rows].any():
        return 1.0
    return float((1 - chose[~rows].mean()) ** rows.sum())


def lacking_among_dropped(table: Table, reading: Reading, choices: Ints) -> str:
    """Sentences on those who were dropped, if their blanks look like alternatives that they lack."""
    layout, missing = reading.layout, reading.missing
    own = [_own_columns(reading, place) for place in range(len(layout.values))]
    blank = {place: np.any([missing[name] for name in names], axis=0) for place, names in enumerate(own) if names}
    # Who has no attributes at all skipped the questions.
    skipped = np.all(list(blank.values()), axis=0) & (len(blank) > 1)
    found = []
    for place, rows in blank.items():
        name, rowless, chose = layout.names[place], _without_row(table, layout, place), choices == place
        rows = rows & ~skipped & (choices >= 0)
        whole = len(own[place]) > 1 and np.all([missing[column][rows] for column in own[place]])
        if rowless.any():
            found.append(f"{rowless.sum():,} have no row for '{name}'")
        elif _chance(rows, chose) < 0.05 or (whole and rows.sum() > 1 and chose[rows].mean() < 0.02):
            found.append(f"{rows.sum():,} have blank attributes for '{name}'")
    if not found:
        return ""
    return (
        f" It looks as if some alternatives were not available to them: {', and '.join(found)}. So the results "
        f"describe only those who have them all. {_remedy(layout)}"
    )


def words_in(name: str) -> list[str]:
    """CAR_AV, avCar and av3 each have two."""
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def availability_columns(
    table: Table, names: Sequence[str], values: Sequence[str], choices: Ints
) -> Iterator[tuple[int, str, Bools]]:
    """Each alternative that a column seems to mark as unavailable, with that column and those rows."""
    spellings = [{"".join(words_in(text)) for text in pair} for pair in zip(names, values, strict=True)]
    for name in table.frame.columns.drop_duplicates(keep=False):
        words = words_in(name)
        if len(words) == 1:
            words = [word for word in re.split(r"(^avail(?:able)?|^av|avail(?:able)?$|av$)", words[0]) if word]
            if len(words) > 1 and not any(set(words) & own for own in spellings):
                continue
        plain, rest = any(map(AVAILABLE.fullmatch, words)), [word for word in words if not _is_marker(word)]
        if len(rest) == len(words):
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
                yield place, name, rows


def unused_availability(table: Table, reading: Reading, choices: Ints) -> dict[int, str]:
    """For some alternatives, the evidence of a column that the study does not take as availability."""
    layout, absent, found = reading.layout, reading.availability.absent, dict[int, str]()
    used = set(map(table.find, layout.columns))
    for place, name, marked in availability_columns(table, layout.names, layout.values, choices):
        if name not in used and (rows := marked & ~absent[:, place]).any():
            column = table.column(name)
            found.setdefault(
                place, f"{rows.sum():,} people have {column.text(column.places[rows][0])} in the column '{name}'"
            )
    return found


def _is_marker(word: str) -> bool:
    return bool(AVAILABLE.fullmatch(word) or OWNED.fullmatch(word))


def lacking_among_kept(table: Table, reading: Reading, choices: Ints, marked: Mapping[int, str]) -> list[str]:
    """Warnings on people who are treated as having an alternative that they seem to lack, or the other way round."""
    layout, evidence, absent, warnings = reading.layout, dict(marked), reading.availability.absent, []
    for place in range(len(layout.values)):
        has = ~absent[:, place]
        if not has.all() and has.sum() >= FEWEST_TO_JUDGE and (choices[has] == place).all():
            warnings.append(
                f"Everyone who had '{layout.names[place]}' chose it. If the file lists it only where it was chosen, "
                "it does not say who had it, and the estimates are biased. Add its attributes for the others."
            )
        if (rowless := _without_row(table, layout, place)).any():
            evidence.setdefault(place, f"{rowless.sum():,} people have no row for it")
        if not has.any() or not (own := [reading.amounts[name][has] for name in _own_columns(reading, place)]):
            continue
        zeros = np.all([values == 0 for values in own], axis=0)
        if zeros.sum() < 2 or (chance := _chance(zeros, choices[has] == place)) == 1:
            continue
        # Zero is an ordinary value of a dummy, and one amount may well be zero.
        amounts = sum(len(np.unique(values)) > 2 for values in own)
        # So may a few people's distances, unless zero is otherwise rare.
        rare = amounts > 1 and zeros.sum() > 10 * len(zeros) * np.prod([np.mean(values == 0) for values in own])
        if (amounts > 1 and chance < 0.05) or rare or (amounts and chance < 0.001):
            evidence.setdefault(place, f"{zeros.sum():,} people have 0 for all its attributes")
    return warnings + [
        f"'{layout.names[place]}' seems not to be available to everyone: {words}, and none of them chose it. The "
        f"study does not allow for that, which biases the estimates. {_remedy(layout)}"
        for place, words in sorted(evidence.items())
    ]
