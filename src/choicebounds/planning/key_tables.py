"""The rows of the tables of keys in config/README.md."""

import json
from collections.abc import Container

from pydantic import BaseModel

from choicebounds.basics.keys import Sampling
from choicebounds.data.keys import StudyKeys

COMMON_KEYS = StudyKeys.model_fields | Sampling.model_fields


def key_rows(block: type[BaseModel], prefix: str = "", skip: Container[str] = ()) -> list[str]:
    properties, rows = block.model_json_schema()["properties"], []
    for name, field in block.model_fields.items():
        if name in skip:
            continue
        if isinstance(field.default, BaseModel):
            rows += key_rows(type(field.default), f"{prefix}{name}.")
            continue
        empty = field.default is None or field.default in ({}, [])
        default = "required" if field.is_required() else "" if empty else f"`{json.dumps(field.default)}`"
        options = "".join(f" `{option}`," for option in properties[name].get("enum", []))
        meaning = f"One of{options[:-1]}. {field.description}" if options else field.description
        rows.append(f"| `{prefix}{name}` | {default.replace(chr(34), '')} | {meaning} |")
    return rows
