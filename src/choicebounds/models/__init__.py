"""Models map a parameter vector θ and a cell's covariates to a prediction set."""

from collections.abc import Callable, Mapping
from typing import Any

from choicebounds.models.base import Model
from choicebounds.models.custom import CustomModel
from choicebounds.models.insurance.model import InsuranceModel
from choicebounds.models.linear.model import LinearModel
from choicebounds.models.nested_logit.model import NestedLogitModel

MODELS: dict[str, Callable[..., Model]] = {
    model.kind: model for model in (LinearModel, NestedLogitModel, InsuranceModel, CustomModel)
}


def build_model(description: Mapping[str, Any]) -> Model:
    """Rebuild a model from what its `describe` returned."""
    arguments = dict(description)
    return MODELS[arguments.pop("model")](**arguments)
