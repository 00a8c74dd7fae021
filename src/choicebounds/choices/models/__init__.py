"""Models map a parameter vector θ and a cell's covariates to a prediction set."""

from collections.abc import Callable, Mapping
from typing import Any

from choicebounds.choices.models.base import Model, PredictionSets, Resolution
from choicebounds.choices.models.partly_informed import partly_informed
from choicebounds.solvers.routes import Solver

BUILT_IN = ["linear", "nested_logit", "insurance", "deductibles", "logit"]


def _model_class(kind: str) -> Callable[..., Model]:
    """The linear model imports Numba, which other jobs should not wait for."""
    if kind == "linear":
        from choicebounds.choices.models.linear.model import LinearModel

        return LinearModel
    if kind in ("deductibles", "logit"):
        from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
        from choicebounds.choices.models.choice_sets.logit import LogitModel

        return DeductibleModel if kind == "deductibles" else LogitModel
    from choicebounds.choices.models.custom import CustomModel
    from choicebounds.choices.models.insurance.model import InsuranceModel
    from choicebounds.choices.models.nested_logit.model import NestedLogitModel

    return {model.kind: model for model in (NestedLogitModel, InsuranceModel, CustomModel)}[kind]


def build_model(description: Mapping[str, Any]) -> Model:
    """Rebuild a model from what its `describe` returned."""
    arguments = dict(description)
    return _model_class(arguments.pop("model"))(**arguments)


def open_solver(settings: Mapping[str, Any], name: str, threads: int = 1) -> tuple[PredictionSets, Solver]:
    """The study's prediction sets at a job's informed share, and the solver that counts their programs."""
    model, solver = build_model(settings["model"]), Solver(name, lends_cones=True, threads=threads)
    return partly_informed(model, Resolution(**settings["resolution"]), solver, settings.get("share", 0.0)), solver
