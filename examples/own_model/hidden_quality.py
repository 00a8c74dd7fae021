"""Buyers see prices, and may not see quality, which the researcher does: the second case of Example 1.

The payoff of a good is price·(its price) + quality·(its quality) + the buyer's taste for the market. Not buying pays 0.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Each parameter, with the limits of the search.
PARAMETERS = {"price": (-3.0, 0.0), "quality": (0.0, 4.0)}
# The types.
TASTES = np.linspace(-1.5, 1.5, 7)


def primitives(theta: dict[str, float], cell: dict[str, Any]) -> tuple[NDArray[np.float64], ...]:
    # A hidden column has one value for each state, and cell["shares"] is how often each state occurs in this cell.
    payoffs = np.zeros((len(TASTES), 3, len(cell["shares"])))
    for y, good in enumerate("ab", 1):
        known = theta["price"] * cell[f"price_{good}"] + TASTES[:, None]
        payoffs[:, y] = known + theta["quality"] * cell[f"quality_{good}"]
    return payoffs, cell["shares"], np.full(len(TASTES), 1 / len(TASTES))
