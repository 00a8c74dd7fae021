"""What a region's main figure shows, and what it is called."""

from collections.abc import Sequence

# Their six pairs fill half a page.
FEATURED_BY_DEFAULT = 4


def featured_parameters(named: Sequence[str] | None, parameters: Sequence[str]) -> list[str]:
    """Those that the study names, or else the first few."""
    return list(named or parameters[:FEATURED_BY_DEFAULT])


def region_name(test: str, share: float, lowest: float) -> str:
    """Of its figure."""
    return f"region_{test}" if share == lowest else f"region_{test}_share_{share}"
