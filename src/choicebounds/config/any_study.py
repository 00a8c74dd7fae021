"""Choose a study's keys by its model."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from choicebounds.basics.errors import suggest
from choicebounds.config.choice_sets import DeductibleStudy, LogitStudy
from choicebounds.config.models import CustomStudy, InsuranceStudy, LinearStudy
from choicebounds.config.study import Study
from choicebounds.models import BUILT_IN


def _kind(study: Any) -> str:
    model = study.model if isinstance(study, Study) else study["model"]
    return "<linear>" if model == "nested_logit" else f"<{model}>" if model in BUILT_IN else "<custom>"


def _known_model(study: Any) -> Any:
    if isinstance(study, dict):
        model, known = study.get("model"), BUILT_IN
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
    | Annotated[CustomStudy, Tag("<custom>")],
    Discriminator(_kind),
    BeforeValidator(_known_model),
]
