"""Choose a study's keys by its model."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from choicebounds.basics.errors import suggest
from choicebounds.choices.config.choice_sets import DeductibleStudy, LogitStudy
from choicebounds.choices.config.models import CustomStudy, InsuranceStudy, LinearStudy
from choicebounds.choices.models import BUILT_IN
from choicebounds.data.keys import StudyKeys
from choicebounds.entry.config import EntryStudy
from choicebounds.menus.config import MenuStudy

# These have no region for θ, and so read only the settings of `Sampling`.
STANDALONE = ["random_attention", "entry_game"]
KNOWN = [*BUILT_IN, *STANDALONE]


def _kind(study: Any) -> str:
    model = study.model if isinstance(study, StudyKeys) else study["model"]
    return "<linear>" if model == "nested_logit" else f"<{model}>" if model in KNOWN else "<custom>"


def _known_model(study: Any) -> Any:
    if isinstance(study, dict):
        model, known = study.get("model"), KNOWN
        if model is None:
            hint = next((f" Is '{key}' meant to be 'model'?" for key in study if "Did" in suggest(key, ["model"])), "")
            raise ValueError(f"A study needs a 'model': {', '.join(known)}, or your own Python file.{hint}")
        if not isinstance(model, str) or not (model in known or model.endswith(".py")):
            raise ValueError(f"There is no model '{model}'. {suggest(model, known)} Your own is a file ending in .py.")
    return study


AnyStudy = Annotated[
    Annotated[LinearStudy, Tag("<linear>")]
    | Annotated[InsuranceStudy, Tag("<insurance>")]
    | Annotated[DeductibleStudy, Tag("<deductibles>")]
    | Annotated[LogitStudy, Tag("<logit>")]
    | Annotated[MenuStudy, Tag("<random_attention>")]
    | Annotated[EntryStudy, Tag("<entry_game>")]
    | Annotated[CustomStudy, Tag("<custom>")],
    Discriminator(_kind),
    BeforeValidator(_known_model),
]
