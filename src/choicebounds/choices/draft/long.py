"""Draft a study from a file with a row for each choice and alternative."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Bools, Ints
from choicebounds.basics.keys import GAP
from choicebounds.choices.data.lacking import AVAILABLE
from choicebounds.choices.draft.columns import CHOSEN_THING, MOST_LEVELS, Draft, Seen, listed, the_choice

# The share of choices that may have no row marked, and the most columns that are tried in pairs to number them.
UNMARKED, MOST_PAIRED = 0.2, 12


class Shape(NamedTuple):
    choice: Seen
    marked: Bools
    person: list[str]
    people: Ints
    offered: list[Seen]  # the columns that could name each row's alternative


def _numberings(seen: Mapping[str, Seen]) -> Iterator[tuple[list[str], Ints]]:
    """Columns that could tell choices apart: single ones, and then pairs."""
    whole = [own for own in seen.values() if not own.column.missing.any() and 1 < own.size <= len(own.groups) / 2]
    yield from (([own.name], own.groups) for own in whole)
    for first, second in itertools.combinations(whole[:MOST_PAIRED], 2):
        yield (
            [first.name, second.name],
            np.unique(first.groups * len(first.groups) + second.groups, return_inverse=True)[1],
        )


def _marks(own: Seen, people: Ints, offered: Sequence[Seen]) -> Iterator[Bools]:
    """The rows that a column says were chosen: by a mark, or by naming their alternative."""
    if own.marks is not None and not any(own.is_fixed_by(other.groups) for other in offered):
        yield own.marks
    elif own.sounds_chosen and own.options and own.is_fixed_by(people):
        for other in offered:
            values = list(other.options.values())
            yield own.column.positions(values) == other.column.positions(values)


def shapes_of(seen: Mapping[str, Seen]) -> list[Shape]:
    """One for each column that could mark the choices. None does in a wide file."""
    found: dict[str, Shape] = {}
    for person, people in _numberings(seen):
        sizes = np.bincount(people)
        if (found and len(person) > 1) or sizes.mean() < 1.5:
            continue
        possible = [own for own in seen.values() if own.options and sizes.max() <= own.size <= 20 * sizes.max()]
        offered = [own for own in possible if len(np.unique(people * len(people) + own.groups)) == len(people)]
        for own in seen.values() if offered else ():
            others = [other for other in offered if other is not own]
            for marked in _marks(own, people, others) if others and own.name not in person else ():
                chosen = np.bincount(people, marked)
                if chosen.max() == 1 and chosen.mean() >= 1 - UNMARKED:
                    found.setdefault(own.name, Shape(own, marked, person, people, others))
    return list(found.values())


def _alternative(shape: Shape) -> Seen | None:
    """A code and a name of the same thing are as good as each other."""
    named = [own for own in shape.offered if own.has_word(CHOSEN_THING)]
    fewest = min(own.size for own in shape.offered)
    pool = sorted(named or [own for own in shape.offered if own.size == fewest], key=lambda own: own.is_amount)
    return pool[0] if all(own.is_fixed_by(pool[0].groups) for own in pool) else None


def _add_attributes(draft: Draft, seen: Mapping[str, Seen], shape: Shape, offered: Seen) -> None:
    attributes, categories, constant, doubtful = {}, dict[str, str](), [], []
    for name, own in seen.items():
        if name in draft.used or own.numbers_the_rows or own.is_fixed_by(shape.people):
            continue
        always = own.marks is not None and own.marks[shape.marked].all()
        if own.marks is not None and own.has_word(AVAILABLE) and "available" not in draft.keys:
            draft.put("available", name, "This looks like availability, with 1 for available.")
        elif own.is_fixed_by(offered.groups):
            constant.append(name)
        elif always:
            doubtful.append(name)
        elif own.is_amount or own.size <= MOST_LEVELS:
            attributes[name.replace("/", "_")] = name
            categories |= {} if own.is_amount else {name.replace("/", "_"): own.commonest()}
        else:
            continue
        draft.used.add(name)
    if attributes:
        draft.put("attributes", attributes, "The columns that differ between the rows of one choice.")
    else:
        draft.leave_gap(
            "attributes", "No other column differs between the rows of one choice. Write, say: {price: price}"
        )
    if constant:
        draft.note(
            "attributes", f"Left out, since each alternative has one value: {listed(constant)}. See 'constants'."
        )
    if categories:
        draft.put("categories", categories, "These hold text. Each has its commonest level as the reference.")
    if doubtful and "available" not in draft.keys:
        draft.leave_gap(
            "available",
            f"No row with 0 in {listed(doubtful)} was chosen. If that is availability, name it, or else delete this.",
        )
    elif doubtful:
        draft.note("attributes", f"Left out, since no row with a 0 there was chosen: {listed(doubtful)}.")


def draft_long(seen: Mapping[str, Seen], shapes: Sequence[Shape]) -> tuple[Draft, Ints]:
    """With each row's choice, by number."""
    chose = the_choice([shape.choice for shape in shapes])
    shape = next((own for own in shapes if own.choice is chose), shapes[0])
    offered, rivals = _alternative(shape), [own.choice.name for own in shapes if own.choice is not chose]
    draft = Draft(used={*shape.person, *(own.choice.name for own in shapes)})
    block = {
        "person": shape.person[0] if len(shape.person) == 1 else shape.person,
        "alternative": offered.name if offered else GAP,
    }
    doubt = "" if offered else f" The alternative may be in: {listed([own.name for own in shape.offered])}."
    draft.put("long", block, f"Each choice has several rows, of which one is chosen.{doubt}")
    if chose:
        draft.put("choice", chose.name, f"One row of each choice is also marked in {listed(rivals)}." if rivals else "")
    else:
        draft.leave_gap("choice", f"Each of these marks one row of each choice: {listed(rivals)}.")
    options = offered.options if offered else {}
    draft.put(
        "alternatives", (list(options) if all(name == value for name, value in options.items()) else options) or GAP
    )
    if unmarked := int((np.bincount(shape.people, shape.marked) == 0).sum()):
        draft.note(
            "alternatives", f"{unmarked:,} choices mark no row, and will be dropped unless you add an 'outside_option'."
        )
    draft.used.add((offered or shape.offered[0]).name)
    _add_attributes(draft, seen, shape, offered or shape.offered[0])
    return draft, shape.people
