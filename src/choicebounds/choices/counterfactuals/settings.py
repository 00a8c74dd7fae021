"""A scenario's settings, with nothing left open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from choicebounds.choices.models.base import Resolution

Kind = Literal["change", "full_information", "welfare"]


@dataclass(frozen=True)
class ScenarioSettings:
    kind: Kind
    resolution: Resolution
    level: float = 0.5
    match_from: int = 1  # the fewest people in a cell whose shares are relied on
    report: Sequence[str] = ()  # the alternatives whose shares a `change` bounds
    unit: str | None = None  # the coefficient in whose attribute a loss is given

    @property
    def closed(self) -> bool:
        """Whether its ends come from the closed form. Programs are then only set beside those of Table 6."""
        return self.resolution.method == "limits"
