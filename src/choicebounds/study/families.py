"""The families of models. Each is a package whose module `family` has a FAMILY, and a file of rules of that name."""

import functools
import importlib
import operator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from choicebounds.basics.errors import suggest
from choicebounds.data.keys import StudyKeys
from choicebounds.planning.family import OWN_MODEL, Family
from choicebounds.replication.targets import paper_targets

NAMES = [
    "choices",  # The others may go.
    "menus",
    "entry",
]
FAMILIES: dict[str, Family[Any]] = {
    name: importlib.import_module(f"choicebounds.{name}.family").FAMILY for name in NAMES
}
KEYS: dict[str, type[StudyKeys]] = {
    model: keys for family in FAMILIES.values() for model, keys in family.models.items()
}
BUILT_IN = [model for model in KEYS if model != OWN_MODEL]
PAPER_TARGETS = paper_targets([family.replicated for family in FAMILIES.values()])
COLLECTIONS = PAPER_TARGETS | {
    name: target for family in FAMILIES.values() for name, target in family.collections.items()
}


def keys_of(model: object) -> type[StudyKeys]:
    return KEYS.get(str(model), KEYS[OWN_MODEL])


def family_of(study: StudyKeys) -> Family[Any]:
    return next(family for family in FAMILIES.values() if type(study) in family.models.values())


def _known_model(study: Any) -> Any:
    if isinstance(study, dict):
        if (model := study.get("model")) is None:
            hint = next((f" Is '{key}' meant to be 'model'?" for key in study if "Did" in suggest(key, ["model"])), "")
            raise ValueError(f"A study needs a 'model': {', '.join(BUILT_IN)}, or your own Python file.{hint}")
        if not isinstance(model, str) or not (model in BUILT_IN or model.endswith(".py")):
            raise ValueError(
                f"There is no model '{model}'. {suggest(model, BUILT_IN)} Your own is a file ending in .py."
            )
    return study


def _tag(study: Any) -> str:
    return f"<{keys_of(study.model if isinstance(study, StudyKeys) else study['model']).__name__}>"


if TYPE_CHECKING:
    AnyStudy = StudyKeys
else:
    _TAGGED = [Annotated[keys, Tag(f"<{keys.__name__}>")] for keys in dict.fromkeys(KEYS.values())]
    AnyStudy = Annotated[functools.reduce(operator.or_, _TAGGED), Discriminator(_tag), BeforeValidator(_known_model)]
