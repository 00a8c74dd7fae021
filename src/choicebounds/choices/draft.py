"""Draft a study from a file's columns, for `choicebounds init --data`."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_ALTERNATIVES
from choicebounds.choices.data.availability import NO, YES
from choicebounds.data.column import Column
from choicebounds.data.identifiers import groups as numbered_values
from choicebounds.data.readers import read_table
from choicebounds.data.table import Table
from choicebounds.data.text import folded

Draft = dict[str, Any]
CHOICE_WORDS = re.compile("choice|chosen|vote|mode|pick|party|brand", re.IGNORECASE)
# Of a wide file, these rows show enough.
FIRST_ROWS = 20_000


def _alternatives(column: Column) -> dict[str, str]:
    """Names with their values, if the column could hold choices. A code's label names it."""
    present = dict.fromkeys(column.places[~column.missing].tolist())
    found = {folded(str(column.keys[place])): place for place in reversed(present)}
    named = {column.label(place) or column.text(place): column.text(place) for place in found.values()}
    return dict(sorted(named.items())) if 2 <= len(named) <= min(MOST_ALTERNATIVES, len(column.places) / 2) else {}


def _is_numeric(table: Table, name: str) -> bool:
    try:
        return bool(np.isfinite(table.column(name).numbers()).any())
    except InputError:
        return False


def _attributes(table: Table, alternatives: dict[str, str]) -> dict[str, dict[str, str]]:
    """Columns whose names start or end with an alternative, its first word or its code, by what remains."""
    found: dict[str, dict[str, str]] = {}
    for name, value in alternatives.items():
        for spelling in dict.fromkeys([name, value, *name.split()[:1]]):
            word = r"[\W_]?".join(map(re.escape, spelling.split()))
            pattern = re.compile(rf"(.*?(?:[^\W\d_]|\d(?=[\W_])))[\W_]*{word}|{word}[\W_]+(.+)", re.IGNORECASE)
            for column in table.frame.columns:
                if match := pattern.fullmatch(column):
                    found.setdefault(folded(match[1] or match[2]).replace("/", "_"), {}).setdefault(name, column)
    return {
        stem: columns
        for stem, columns in found.items()
        if len(set(columns.values())) >= max(2, len(alternatives) - 1)
        and all(_is_numeric(table, column) for column in columns.values())
    }


def _template(columns: dict[str, str]) -> str | dict[str, str]:
    templates = {"{alternative}".join(column.rsplit(name, 1)) for name, column in columns.items()}
    return templates.pop() if len(templates) == 1 else columns


def _wide(table: Table, name: str, alternatives: dict[str, str]) -> Draft:
    attributes = _attributes(table, alternatives)
    covered = max(map(frozenset, attributes.values()), key=len, default=frozenset(alternatives))
    outside = {"outside_option": min(others)} if (others := alternatives.keys() - covered) else {}
    kept = {stem: _template(columns) for stem, columns in attributes.items() if columns.keys() == covered}
    return {"choice": name, "alternatives": alternatives, **outside, "attributes": kept}


def _long(table: Table, columns: dict[str, Column], options: dict[str, dict[str, str]]) -> Iterator[Draft]:
    """Some column marks one row of each person, and another has each of its values once for her."""
    groups = {name: numbered_values(column) for name, column in columns.items()}
    for mark, column in columns.items():
        if mark not in options or ((marks := column.positions([*YES, *NO])) < 0).any():
            continue
        marked = marks < len(YES)
        for person, people in groups.items():
            if (np.bincount(people, marked)[people] != 1).any():
                continue
            for offered in (name for name in options if name != mark):
                if len(np.unique(people * len(table) + groups[offered])) == len(table):
                    varying = [
                        name
                        for name, values in groups.items()
                        if name not in (mark, offered)
                        and len(np.unique(people * len(table) + values)) > marked.sum()
                        and len(np.unique(values)) < len(table) + (name.casefold() not in ("", "id", "row", "index"))
                        and _is_numeric(table, name)
                    ]
                    block = {"long": {"person": person, "alternative": offered}, "choice": mark}
                    yield block | {"alternatives": options[offered], "attributes": {name: name for name in varying}}


def _study(table: Table) -> Draft:
    columns = {name: table.column(name) for name in table.frame.columns.drop_duplicates(keep=False)}
    options = {name: found for name, column in columns.items() if (found := _alternatives(column))}
    if long := next(_long(table, columns, options), None):
        return long
    first = table.rows(np.arange(len(table)) < FIRST_ROWS)
    drafts = [_wide(first, name, alternatives) for name, alternatives in options.items()]

    def merit(draft: Draft) -> tuple[bool, bool, int]:
        return bool(draft["attributes"]), bool(CHOICE_WORDS.search(draft["choice"])), len(draft["attributes"])

    return max(drafts, key=merit, default={"choice": None, "alternatives": {}, "attributes": {}})


def draft_config(data: Path) -> tuple[str, bool]:
    """The config's text, and whether it needs no more to run."""
    table = read_table(str(data))
    study = {"model": "linear", "data": str(data.resolve()), **_study(table)}
    if all(name == value for name, value in study["alternatives"].items()):
        study["alternatives"] = list(study["alternatives"])
    name = re.sub(r"^[^A-Za-z]+|[^A-Za-z0-9_]+", "", re.sub(r"[\s-]+", "_", data.name.partition(".")[0]))
    printable = ["".join(filter(str.isprintable, column)) for column in table.frame.columns]
    advice = [
        "A draft, guessed from the file's columns. Read it, correct it, and then run: choicebounds check",
        *([] if study["attributes"] else ["No attributes were found. Name them as in  price: price_{alternative}"]),
        "You may add 'constants: true', 'covariates: [age]', 'missing_codes: [-999]' or 'informed_share: [0, 0.5]'.",
        *textwrap.wrap(f"The file's columns: {', '.join(printable)}", 110),
    ]
    body = yaml.safe_dump(
        {"studies": {f"my_{name or 'study'}": study}},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=110,
    )
    return "".join(f"# {line}\n" for line in advice) + "\n" + body, bool(study["attributes"])
