"""Build a scenario's closed form from a job's settings."""

from collections.abc import Mapping
from typing import Any

from choicebounds.choices.cells import Cases, Cells
from choicebounds.choices.counterfactuals.closed.base import ClosedForm
from choicebounds.choices.counterfactuals.closed.change import Change
from choicebounds.choices.counterfactuals.closed.information import FullInformation
from choicebounds.choices.counterfactuals.closed.welfare import Welfare
from choicebounds.choices.counterfactuals.sampling import People
from choicebounds.choices.inference.limits import LimitsAt, remembered_limits
from choicebounds.choices.models import build_model
from choicebounds.choices.models.linear.model import LinearModel

KINDS: dict[str, type[ClosedForm]] = {"change": Change, "full_information": FullInformation, "welfare": Welfare}


def open_closed_form(
    settings: Mapping[str, Any], cells: Cells, cases: Cases, share: float, limits_at: LimitsAt | None = None
) -> ClosedForm:
    """It may share the limits of a test."""
    model, block = build_model(settings["model"]), settings["scenario"]
    assert isinstance(model, LinearModel)
    people, limits_at = (
        People.of(cells, cases, settings["seed"], block["level"]),
        limits_at or remembered_limits(model, cells.covariates),
    )
    return KINDS[block["kind"]](model, cells, cases, people, block, share, limits_at)
