"""Point estimates, and the box that they suggest."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Model
from choicebounds.choices.models.estimates import Fit


class Estimates(NamedTuple):
    fits: list[Fit]
    box: Box
    wide_box: Box  # holds that and the model's default


def estimate(model: Model, cells: Cells, limits: Mapping[str, Sequence[float]]) -> Estimates:
    """Under complete and degenerate information. `limits` are the parts of the box that the user has set."""
    fits = model.fits(cells)
    default = model.default_box(cells, fits)
    box = default.replace(model.parameters, limits)
    return Estimates(fits, box, default.hull(box))
