"""A draft as the text of a config. What was guessed is said beside it, and what could not be is left as a gap."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from choicebounds.basics.arrays import Ints
from choicebounds.basics.keys import GAP, gaps_in
from choicebounds.choices.data.lacking import AVAILABLE, OWNED
from choicebounds.choices.draft.columns import COUNT, PERSON, WEIGHT, Draft, Seen, listed
from choicebounds.choices.draft.long import draft_long, shapes_of
from choicebounds.choices.draft.wide import draft_wide
from choicebounds.data.categories import FEWEST_CLUSTERS
from choicebounds.data.readers import read_table

WIDTH = 110


class Drafted(NamedTuple):
    text: str
    gaps: list[str]  # the keys that the user must fill in


def _add_design(draft: Draft, seen: Mapping[str, Seen], choices: Ints) -> None:
    """`choices` numbers each row's choice."""
    count, whole = choices.max() + 1, [own for own in seen.values() if own.name != draft.keys["choice"]]
    steady = [own for own in whole if own.is_fixed_by(choices)]
    repeated = [own for own in steady if FEWEST_CLUSTERS <= own.size < count]
    people = [own for own in repeated if own.name.strip() and own.is_called(PERSON)]
    if len(people) == 1:
        note = f"Its {people[0].size:,} values repeat over {count:,} choices, as people's do in a panel."
        draft.put("cluster", people[0].name, note)
        draft.used.add(people[0].name)
    elif people:
        names = listed([own.name for own in people])
        draft.leave_gap("cluster", f"If people chose several times, name their column: {names}. Else delete this line.")
    elif runs := [
        own.name for own in repeated if own.size > 20 and np.count_nonzero(np.diff(own.groups)) == own.size - 1
    ]:
        draft.note(
            "", f"Neighbouring rows share {listed(runs)}. If one names people who chose several times, set 'cluster'."
        )
    for key, pattern, meaning in (
        ("weight", WEIGHT, "survey weights"),
        ("count", COUNT, "the people that a row stands for"),
    ):
        for own in (own for own in steady if own.name not in draft.used and own.is_called(pattern)):
            if own.is_amount and own.size > 1 and not own.numbers_the_rows:
                draft.leave_gap(key, f"If '{own.name}' holds {meaning}, name it here. Else delete this line.")
    flags = [
        own.name
        for own in whole
        if own.name not in draft.used and own.marks is not None and (own.has_word(AVAILABLE) or own.has_word(OWNED))
    ]
    if flags:
        draft.note(
            "",
            f"If any of {listed(flags)} says who had an alternative, name it, as in 'available: {{car: {flags[0]}}}'.",
        )


def _comments(notes: list[str], indent: str = "") -> list[str]:
    printable = ("".join(filter(str.isprintable, note)) for note in notes)
    return [f"{indent}# {line}\n" for note in printable for line in textwrap.wrap(note, WIDTH)]


def draft_config(data: Path) -> Drafted:
    table = read_table(str(data))
    seen = {name: Seen(table.column(name)) for name in table.frame.columns.drop_duplicates(keep=False)}
    shapes = shapes_of(seen)
    draft, choices = draft_long(seen, shapes) if shapes else (draft_wide(seen), np.arange(len(table)))
    _add_design(draft, seen, choices)
    name = re.sub(r"^[^A-Za-z]+|[^A-Za-z0-9_]+", "", re.sub(r"[\s-]+", "_", data.name.partition(".")[0]))
    keys, unused = (
        {"model": "linear", "data": str(data.resolve()), **draft.keys},
        [own or "one with no name" for own in seen if own not in draft.used],
    )
    advice = [
        f"A draft, guessed from the file's columns. Read it, replace any {GAP}, and then run: choicebounds check",
        "You may add 'constants: true', 'covariates: [age]', 'missing_codes: [-999]' or 'informed_share: [0, 0.5]'.",
        *draft.notes.get("", []),
        *([f"Columns that it does not use: {listed(unused, 200)}"] if unused else []),
    ]
    lines = [*_comments(advice), f"\nstudies:\n  my_{name or 'study'}:\n"]
    for key, value in keys.items():
        nested = isinstance(value, list | dict) and key != "attributes"
        text = yaml.safe_dump(
            {key: value}, sort_keys=False, allow_unicode=True, default_flow_style=None if nested else False, width=WIDTH
        )
        lines += [*_comments(draft.notes.get(key, []), "    "), textwrap.indent(text, "    ")]
    return Drafted("".join(lines), [key for key, value in keys.items() if any(gaps_in(value, key))])
