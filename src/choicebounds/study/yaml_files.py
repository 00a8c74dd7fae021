"""Read YAML without its traps: `No` stays a word, and a repeated key is an error."""

import io
import re
from pathlib import Path
from typing import Any, NoReturn

import yaml

from choicebounds.basics.errors import InputError
from choicebounds.data.text import decode_file
from choicebounds.study.typing_slips import tidied, with_tabs_expanded

BOOLEAN, INTEGER = "tag:yaml.org,2002:bool", "tag:yaml.org,2002:int"
# Both are far beyond any real config.
MOST_LEVELS, MOST_REPEATED = 40, 200_000


class _Loader(yaml.SafeLoader):
    def __init__(self, stream: Any) -> None:
        super().__init__(stream)
        self.level = self.repeated = 0
        # The values and the levels of each finished node, with its aliases written out.
        self.extents: dict[yaml.Node, tuple[int, int]] = {}

    def _refuse(self, fault: str, event: Any) -> NoReturn:
        raise InputError(f"{fault}, on line {event.start_mark.line + 1}. Write out just the keys that it needs.")

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, too_deep = self.peek_event(), f"is nested too deeply, with over {MOST_LEVELS} levels"  # type: ignore[no-untyped-call]
        if self.level > MOST_LEVELS:
            self._refuse(too_deep, event)
        self.level += 1
        node: Any = super().compose_node(parent, index)
        self.level -= 1
        if not isinstance(event, yaml.AliasEvent):
            items = node.value if isinstance(node, yaml.CollectionNode) else []
            children = [child for pair in items for child in pair] if isinstance(node, yaml.MappingNode) else items
            extents = [self.extents[child] for child in children]
            self.extents[node] = 1 + sum(size for size, _ in extents), 1 + max((own for _, own in extents), default=0)
            return node
        if node not in self.extents:
            self._refuse(f"has the alias *{event.anchor} inside the block that it repeats", event)
        size, levels = self.extents[node]
        self.repeated += size
        if self.level + levels > MOST_LEVELS:
            self._refuse(too_deep, event)
        if self.repeated > MOST_REPEATED:
            self._refuse(f"has aliases that repeat over {MOST_REPEATED:,} values", event)
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"the key '{key.value}' is repeated", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return node


# As in YAML 1.2, only true and false are truth values. 010 is not octal, and 2017-06-08 is not a date.
_Loader.yaml_implicit_resolvers = {
    first: [rule for rule in rules if rule[0] not in {BOOLEAN, INTEGER, "tag:yaml.org,2002:timestamp"}]
    for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(BOOLEAN, re.compile("^(?:true|True|false|False)$"), list("tTfF"))
_Loader.add_implicit_resolver(INTEGER, re.compile("^[-+]?(?:0|[1-9][0-9_]*)$"), list("-+0123456789"))


def _parse(text: str, path: Path) -> Any:
    stream = io.StringIO(text)
    stream.name = str(path)
    try:
        return yaml.load(stream, _Loader)
    except InputError:
        raise
    except (ValueError, KeyError, AttributeError) as error:  # From a value that does not fit its tag, as in !!int a.
        raise yaml.YAMLError(f"a value cannot be read ({error})") from error


def _parse_as_typed(text: str, path: Path) -> Any:
    """A tab that indents may stand for any usual number of spaces, so long as all that fit mean the same."""
    tidy = tidied(text)
    try:
        return _parse(tidy, path)
    except yaml.YAMLError as error:
        failure = error
    tab = re.search(r"(?m)^ *\t", tidy)
    readings = []
    for attempt in [text, *(with_tabs_expanded(tidy, width) for width in (2, 4, 8) if tab)]:
        try:
            readings.append(_parse(attempt, path))
        except yaml.YAMLError as error:
            # The tab is no longer the fault.
            failure = error if tab else failure
    if not readings:
        raise failure
    if tab and any(reading != readings[0] for reading in readings):
        line = tidy.count("\n", 0, tab.start()) + 1
        raise InputError(f"indents with both spaces and tabs, as on line {line}, which is unclear. Use only spaces.")
    return readings[0]


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = _parse_as_typed(decode_file(path.read_bytes())[0], path)
    except OSError as error:
        raise InputError(f"The config {path} cannot be opened: {error.strerror}. Check its path.") from error
    except InputError as error:
        raise InputError(f"The config {path} {error}") from error
    except yaml.YAMLError as error:
        raise InputError(
            f"The config {path} is not valid YAML: {error}\nIndent with spaces, put a space after each key's colon, "
            "and put quotes around a value that starts with '{' or holds ': '."
        ) from error
    if not isinstance(content, dict | None):
        raise InputError(f"The config {path} must hold keys and values, such as 'studies:'.")
    return content or {}
