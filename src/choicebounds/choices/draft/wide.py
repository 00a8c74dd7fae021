"""Draft a study from a file with a row for each choice."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from choicebounds.basics.keys import GAP
from choicebounds.choices.config.models import PLACEHOLDER
from choicebounds.choices.data.lacking import AVAILABLE, OWNED
from choicebounds.choices.draft.columns import MOST_LEVELS, NOT_THE_CHOICE, Draft, Seen, listed, the_choice
from choicebounds.data.text import folded

# For each stem, such as price, the column of each alternative.
Families = dict[str, dict[str, str]]
OPTING_OUT = re.compile(r"(none|no|nothing|home|abst|outside|opt.?out|status.?quo|neither|stay).*", re.IGNORECASE)


def _cuts(name: str) -> list[tuple[str, str]]:
    """Each way to read a column's name as a stem and an alternative."""
    found = []
    for gap in re.finditer(r"[\W_]+|(?<=[^\W\d_])(?=\d)|(?<=[a-z])(?=[A-Z])", name):
        if (before := name[: gap.start()]) and (after := name[gap.end() :]):
            found += [(before, after), (after, before)]
    return found


def _plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", folded(text))


def _spellings(options: Mapping[str, str]) -> dict[str, str]:
    """The alternative that each spelling means: its name, its code, its first word, or the 1 of choice1."""
    meant = [
        (spelling, name)
        for name, value in options.items()
        for spelling in {*map(_plain, [name, value, *name.split()[:1], *re.findall(r"(?<=\D)\d+$", name)])}
    ]
    uses = Counter(spelling for spelling, _ in meant)
    return {spelling: name for spelling, name in meant if spelling and uses[spelling] == 1}


def _families(names: Sequence[str], spellings: Mapping[str, str]) -> Families:
    found: Families = {}
    for name in names:
        cuts = [(stem, _plain(own)) for stem, own in _cuts(name) if _plain(own) in spellings]
        cuts = cuts or [
            (name[: -len(own)], own) for own in spellings if len(own) > 2 and folded(name)[1:].endswith(own)
        ]
        if cuts:
            stem, own = max(cuts, key=lambda cut: len(cut[1]))
            found.setdefault(re.sub(r"[\s/]+", "_", folded(stem)), {}).setdefault(spellings[own], name)
    return found


def _shared(families: Families) -> set[str]:
    """The alternatives that have a stem in common with another."""
    return {y for columns in families.values() if len(columns) > 1 for y in columns}


def _named_by_columns(names: Sequence[str]) -> list[str]:
    """The alternatives, as the columns' names alone suggest them. Of price_bus and time_bus, either part could be."""
    owners: dict[str, dict[str, None]] = {}
    for stem, own in (cut for name in names for cut in _cuts(name)):
        owners.setdefault(stem, {})[own] = None
    marked = [tuple(own) for stem, own in owners.items() if len(own) > 1 and AVAILABLE.fullmatch(_plain(stem))]
    counts = Counter(frozenset(own) for own in owners.values() if len(own) > 1)
    best = frozenset(marked[0]) if marked else max(counts, key=lambda own: counts[own] * len(own), default=frozenset())
    return next((list(own) for own in owners.values() if own.keys() == best), [])


def _template(columns: Mapping[str, str | int], inside: Sequence[str]) -> str | dict[str, str | int]:
    templates = {PLACEHOLDER.join(str(columns.get(y, 0)).rsplit(y, 1)) for y in inside}
    whole = len(templates) == 1 and PLACEHOLDER in min(templates) and len(columns) == len(inside)
    return templates.pop() if whole else dict(columns)


def _add_families(
    draft: Draft, seen: Mapping[str, Seen], families: Families, inside: Sequence[str], chose: Seen | None
) -> None:
    attributes, categories, partial = {}, dict[str, str](), []
    for stem, columns in families.items():
        own, flags = (
            [seen[name] for name in columns.values()],
            all(seen[name].marks is not None for name in columns.values()),
        )
        if flags and "available" not in draft.keys and any(column.has_word(AVAILABLE) for column in own):
            draft.put("available", _template(columns, inside), "These look like availability, with 1 for available.")
        elif len(columns) < min(2, len(inside)) or not columns.keys() <= set(inside):
            continue
        elif flags and chose and _repeats_the_choice(chose, seen, columns):
            draft.note("attributes", f"Left out, since they only repeat the choice: {listed([*columns.values()])}.")
        elif flags and any(column.has_word(OWNED) for column in own):
            continue
        elif all(column.is_amount for column in own) or all(column.size <= MOST_LEVELS for column in own):
            attributes[stem] = _template({y: columns.get(y, 0) for y in inside}, inside)
            partial += [stem] if len(columns) < len(inside) else []
            categories |= {} if all(column.is_amount for column in own) else {stem: own[0].commonest()}
        else:
            continue
        draft.used |= set(columns.values())
    if attributes:
        draft.put(
            "attributes", attributes, f"0 marks an alternative with no column for {listed(partial)}." * bool(partial)
        )
    else:
        draft.leave_gap("attributes", "No columns were found for them. Write, say: {price: 'price_{alternative}'}")
    if categories:
        draft.put("categories", categories, "These hold text. Each has its commonest level as the reference.")


def _repeats_the_choice(chose: Seen, seen: Mapping[str, Seen], columns: Mapping[str, str]) -> bool:
    choices = chose.column.positions(list(chose.options.values()))
    places = {y: place for place, y in enumerate(chose.options)}
    return all(
        y in places and np.array_equal(np.asarray(seen[name].marks), choices == places[y])
        for y, name in columns.items()
    )


def _with_choice(seen: Mapping[str, Seen], chose: Seen, families: Families, rivals: Sequence[str]) -> Draft:
    draft, options = Draft(used={chose.name}), chose.options
    others = f" So do those of {listed(rivals)}, whose names fit less." if rivals else ""
    draft.put("choice", chose.name, f"Its values match the names of other columns.{others}")
    draft.put("alternatives", list(options) if all(name == value for name, value in options.items()) else options)
    having = _shared(families) or {y for columns in families.values() for y in columns}
    bare = [y for y in options if y not in having]
    if len(bare) == 1 and OPTING_OUT.fullmatch(bare[0]):
        draft.put("outside_option", bare[0], "It has no columns of its own.")
    elif bare:
        draft.leave_gap(
            "outside_option",
            f"No columns describe {listed(bare)}. Name here the one that is to choose nothing, or delete this line. "
            "Move any other from 'alternatives' to 'leave_out', or if it means no answer to 'missing_codes'.",
        )
    _add_families(draft, seen, families, [y for y in options if y in having], chose)
    return draft


def _without_match(
    seen: Mapping[str, Seen], chose: Seen | None, candidates: Sequence[str], names: Sequence[str]
) -> Draft:
    """The choice's values are not in the columns' names, or several columns could be the choice."""
    draft = Draft()
    if chose:
        draft.put("choice", chose.name, "A guess from its name alone.")
        draft.used.add(chose.name)
    else:
        draft.leave_gap("choice", f"The column of choices. It may be one of: {listed(candidates) or 'none was found'}.")
    values = f" '{chose.name}' holds {listed([*chose.options.values()])}." if chose else ""
    if names:
        draft.put(
            "alternatives",
            dict.fromkeys(names, GAP),
            f"The columns suggest these. Give each its value in the column of choices.{values}",
        )
        _add_families(
            draft,
            seen,
            _families([name for name in seen if name not in draft.used], _spellings({y: y for y in names})),
            names,
            None,
        )
    else:
        draft.put("alternatives", chose.options if chose else GAP, "" if chose else "Their names, or {name: code}.")
        _add_families(draft, seen, {}, [], None)
    return draft


def draft_wide(seen: Mapping[str, Seen]) -> Draft:
    candidates, matches = [own for own in seen.values() if own.options], dict[str, Families]()
    for own in candidates:
        families = _families([name for name in seen if name != own.name], _spellings(own.options))
        covered = len(_shared(families))
        if covered >= max(2, 0.6 * len(own.options)) or (len(own.options) == 2 and families and own.sounds_chosen):
            matches[own.name] = families
    # One alternative's column of a family is no choice.
    members = {
        name for families in matches.values() for own in families.values() if len(own) > 1 for name in own.values()
    }
    fitting = [seen[name] for name in matches if name not in members]
    chose, named = the_choice(fitting), the_choice([own for own in candidates if own.name not in members])
    named = named if named and named.sounds_chosen else None
    # Small whole numbers match price1 and price2 by chance, as a count of children does.
    doubtful = chose and (
        chose.has_word(NOT_THE_CHOICE) or (chose.is_amount and not chose.sounds_chosen and not chose.column.labels)
    )
    if chose and not doubtful and not (named and named.sounds_chosen > max(chose.sounds_chosen, 1)):
        return _with_choice(seen, chose, matches[chose.name], [own.name for own in fitting if own is not chose])
    likely = [own.name for own in fitting] or [own.name for own in candidates]
    sure = named if named and named not in fitting and (named.sounds_chosen > 1 or not fitting) else None
    return _without_match(seen, sure, likely, _named_by_columns(list(seen)))
