"""Models map a parameter vector θ and a cell's covariates to a prediction set."""

from collections.abc import Mapping
from typing import Any

from choicebounds.models.base import Model
from choicebounds.models.linear.model import LinearModel


def build_model(description: Mapping[str, Any]) -> Model:
    """Rebuild a model from what its `describe` returned."""
    arguments = dict(description)
    return {"linear": LinearModel}[arguments.pop("model")](**arguments)
