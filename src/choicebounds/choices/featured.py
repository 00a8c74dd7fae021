"""The parameters whose pairs a region's main figure shows."""

from collections.abc import Sequence

# Their six pairs fill half a page.
FEATURED_BY_DEFAULT = 4


def featured_parameters(named: Sequence[str] | None, parameters: Sequence[str]) -> list[str]:
    """Those that the study names, or else the first few."""
    return list(named or parameters[:FEATURED_BY_DEFAULT])
