"""Models map a parameter vector θ and a cell's covariates to a prediction set."""

from collections.abc import Callable, Mapping
from typing import Any

from choicebounds.models.base import Model, PredictionSets, Resolution
from choicebounds.models.custom import CustomModel
from choicebounds.models.insurance.model import InsuranceModel
from choicebounds.models.linear.model import LinearModel
from choicebounds.models.nested_logit.model import NestedLogitModel
from choicebounds.models.partly_informed import partly_informed
from choicebounds.solvers.routes import Solver

MODELS: dict[str, Callable[..., Model]] = {
    model.kind: model for model in (LinearModel, NestedLogitModel, InsuranceModel, CustomModel)
}


def build_model(description: Mapping[str, Any]) -> Model:
    """Rebuild a model from what its `describe` returned."""
    arguments = dict(description)
    return MODELS[arguments.pop("model")](**arguments)


def open_solver(settings: Mapping[str, Any], name: str) -> tuple[PredictionSets, Solver]:
    """The study's prediction sets at a job's informed share, and the solver that counts their programs."""
    model, solver = build_model(settings["model"]), Solver(name, lends_cones=True)
    return partly_informed(model, Resolution(**settings["resolution"]), solver, settings.get("share", 0.0)), solver
