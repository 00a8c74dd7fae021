"""Write the config's JSON schema and its table of keys. Run `make config-reference` after changing a key."""

import json
from typing import get_args

from pydantic import BaseModel

from choicebounds.basics.keys import Sampling
from choicebounds.basics.storage import workflow_root, write_text
from choicebounds.choices.config.settings import RunSettings
from choicebounds.data.keys import Download, StudyKeys
from choicebounds.data.step_keys import Step
from choicebounds.planning.key_tables import COMMON_KEYS, key_rows
from choicebounds.study.families import FAMILIES, KEYS
from choicebounds.study.loading import COMBINED, Config

MARKER = "<!-- Generated below this line by `make config-reference`. -->\n"


def schema_text() -> str:
    schema = Config.model_json_schema()
    # A study that adjusts a built-in one needs no key at all.
    for keys in KEYS.values():
        blocks = [keys.model_fields[key].annotation for key in COMBINED if key in keys.model_fields]
        for block in (keys, *(kind for own in blocks for kind in get_args(own))):
            if isinstance(block, type) and issubclass(block, BaseModel):
                schema["$defs"][block.__name__].pop("required", None)
    study = schema["properties"]["studies"]["additionalProperties"]
    study["anyOf"] = study.pop("oneOf")
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


def tables_text() -> str:
    shared = RunSettings.model_fields
    sections = {
        "Keys at the top": [*key_rows(Config, skip=shared), *key_rows(Download, "downloads.<file>.")],
        "Keys of every study": key_rows(StudyKeys),
        "Keys of a step": key_rows(Step, "steps[]."),
        **{title: rows for family in FAMILIES.values() for title, rows in family.reference().items()},
        "Keys at the top or in any study": key_rows(Sampling),
        "Keys at the top or in a study with a region for θ": key_rows(RunSettings, skip=COMMON_KEYS),
    }
    header = "| Key | Default | Meaning |\n|---|---|---|\n"
    return "".join(f"\n## {title}\n\n{header}" + "\n".join(rows) + "\n" for title, rows in sections.items())


if __name__ == "__main__":
    folder = workflow_root() / "config"
    write_text(folder / "schema.json", schema_text())
    introduction = (folder / "README.md").read_text(encoding="utf-8").partition(MARKER)[0]
    write_text(folder / "README.md", introduction + MARKER + tables_text())
