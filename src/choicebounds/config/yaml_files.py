"""Read YAML without its traps: `No` stays a word, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from choicebounds.basics.errors import InputError

BOOLEAN, INTEGER = "tag:yaml.org,2002:bool", "tag:yaml.org,2002:int"


class _Loader(yaml.SafeLoader):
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


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            content = yaml.load(stream, _Loader)
    except OSError as error:
        raise InputError(f"The config {path} cannot be opened: {error.strerror}. Check its path.") from error
    except yaml.YAMLError as error:
        raise InputError(
            f"The config {path} is not valid YAML: {error}\nSave it as UTF-8, indent with spaces, and put quotes "
            "around a value that starts with '{' or holds ': '."
        ) from error
    if not isinstance(content, dict | None):
        raise InputError(f"The config {path} must hold keys and values, such as 'studies:'.")
    return content or {}
