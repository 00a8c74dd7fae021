"""Write the config's JSON schema and its table of keys. Run `make config-reference` after changing a key."""

import json
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from choicebounds.basics.storage import write_text
from choicebounds.choices.config.choice_sets import ChoiceSetStudy, Claims, DeductibleStudy, LogitStudy
from choicebounds.choices.config.counterfactuals import Scenario
from choicebounds.choices.config.models import Attribute, CustomStudy, InsuranceStudy, LinearStudy
from choicebounds.choices.config.settings import RunSettings, Sampling
from choicebounds.choices.config.study import Study
from choicebounds.choices.data.population import Block, Simulation
from choicebounds.data.keys import Long, StudyKeys
from choicebounds.data.step_keys import Step
from choicebounds.entry.config import EntryScenario, EntryStudy
from choicebounds.menus.config import MenuSimulation, MenuStudy
from choicebounds.study.loading import Config, Download, workflow_root

MARKER = "<!-- Generated below this line by `make config-reference`. -->\n"


def schema_text() -> str:
    schema = Config.model_json_schema()
    # A study that adjusts a built-in one needs no key at all.
    for name in (
        "LinearStudy",
        "InsuranceStudy",
        "DeductibleStudy",
        "LogitStudy",
        "CustomStudy",
        "EntryStudy",
        "MenuStudy",
        "MenuSimulation",
        "Claims",
        "Simulation",
        "Population",
    ):
        del schema["$defs"][name]["required"]
    study = schema["properties"]["studies"]["additionalProperties"]
    study["anyOf"] = study.pop("oneOf")
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"


def _rows(block: type[BaseModel], prefix: str = "", skip: Any = ()) -> Iterator[str]:
    properties = block.model_json_schema()["properties"]
    for name, field in block.model_fields.items():
        if name in skip:
            continue
        if isinstance(field.default, BaseModel):
            yield from _rows(type(field.default), f"{prefix}{name}.")
            continue
        empty = field.default is None or field.default in ({}, [])
        default = "required" if field.is_required() else "" if empty else f"`{json.dumps(field.default)}`"
        options = "".join(f" `{option}`," for option in properties[name].get("enum", []))
        meaning = f"One of{options[:-1]}. {field.description}" if options else field.description
        yield f"| `{prefix}{name}` | {default.replace(chr(34), '')} | {meaning} |"


def tables_text() -> str:
    shared, common, sets = RunSettings.model_fields, Study.model_fields, ChoiceSetStudy.model_fields
    basic = StudyKeys.model_fields | Sampling.model_fields
    sections = {
        "Keys at the top": [*_rows(Config, skip=shared), *_rows(Download, "downloads.<file>.")],
        "Keys of every study": list(_rows(StudyKeys)),
        "Keys of a step": list(_rows(Step, "steps[].")),
        "Keys of every study with a region for θ": [*_rows(Study, skip=shared | basic), *_rows(Long, "long.")],
        "Keys of a counterfactual": list(_rows(Scenario, "counterfactuals.<name>.")),
        "Keys of `linear` and `nested_logit`": [
            *_rows(LinearStudy, skip=common),
            *_rows(Attribute, "attributes.<name>."),
        ],
        "Keys of `insurance`": list(_rows(InsuranceStudy, skip=common)),
        "Keys of `deductibles` and `logit`": list(_rows(ChoiceSetStudy, skip=common)),
        "Keys of `deductibles`": [*_rows(DeductibleStudy, skip=sets), *_rows(Claims, "claims.", ["file"])],
        "Keys of `logit`, besides those of `linear`": list(_rows(LogitStudy, skip=sets | LinearStudy.model_fields)),
        "Keys of your own model": list(_rows(CustomStudy, skip=common)),
        "Keys of a simulation": [*_rows(Simulation, "simulation."), *_rows(Block, "simulation.blocks[].")],
        "Keys of `random_attention`": [*_rows(MenuStudy, skip=basic), *_rows(MenuSimulation, "simulation.")],
        "Keys of `entry_game`": [*_rows(EntryStudy, skip=basic), *_rows(EntryScenario, "counterfactuals.<name>.")],
        "Keys at the top or in any study": list(_rows(Sampling)),
        "Keys at the top or in a study with a region for θ": list(_rows(RunSettings, skip=basic)),
    }
    header = "| Key | Default | Meaning |\n|---|---|---|\n"
    return "".join(f"\n## {title}\n\n{header}" + "\n".join(rows) + "\n" for title, rows in sections.items())


if __name__ == "__main__":
    folder = workflow_root() / "config"
    write_text(folder / "schema.json", schema_text())
    introduction = (folder / "README.md").read_text(encoding="utf-8").partition(MARKER)[0]
    write_text(folder / "README.md", introduction + MARKER + tables_text())
