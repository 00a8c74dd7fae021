"""Whether to carry an umbrella, with a prior that depends on the covariates and on the type.

Everyone reads the forecast. Gloomy people expect more rain than it says, and cheerful ones less.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

PARAMETERS = {"soaking": (0.5, 8.0), "trust": (0.0, 3.0)}
GLOOM = np.linspace(-1, 1, 9)


def primitives(theta: dict[str, float], cell: dict[str, Any]) -> tuple[NDArray[np.float64], ...]:
    # Rows are leave and carry, and columns are dry and wet. Carrying costs 1.
    payoffs = np.array([[0, -theta["soaking"]], [-1, -1]])
    rain = expit(theta["trust"] * cell["forecast"] + GLOOM)
    return np.tile(payoffs, (len(GLOOM), 1, 1)), np.column_stack([1 - rain, rain]), np.full(len(GLOOM), 1 / len(GLOOM))
