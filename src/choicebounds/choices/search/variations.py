"""A study again, for a subgroup or under another assumption, in one job."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from choicebounds.basics.arrays import Bools
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference import andrews_shi, likelihood_ratio
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.criteria import Criterion, worth_testing

# The most θ of one level that are bootstrapped again with all replicates.
RETESTED = 200


def searched_region(
    quantities: Quantities, cells: Cells, box: Box, block: Mapping[str, Any], levels: Sequence[float], share: float
) -> tuple[Verdicts, Bools]:
    """What a study's own rules find for one test, and whether each end converged. `block` holds the test's settings."""
    model = quantities.model
    found = [Criterion.of(model, cells, block, level).region(box, quantities, share) for level in levels]
    converged = np.array([each.converged for each in found])
    if block["test"] == "likelihood_ratio":
        parts = [likelihood_ratio.decide(each.thetas, each.statistics, levels) for each in found]
        return Verdicts.join(parts).distinct(), converged
    thetas = np.vstack([worth_testing(each, quantities, min(block["retested"], RETESTED)) for each in found])
    draws, replicates = [], range(block["replicates"])
    for first in replicates[:: block["pilot"]]:
        chunk = replicates[first : first + block["pilot"]]
        test = andrews_shi.AndrewsShi(model, cells, block["seed"], chunk, block["statistic"], block["instruments"])
        values = np.array([test.values(theta, share, always=False) for theta in thetas])
        draws.append(values[:, 1:])
    return andrews_shi.decide(thetas, values[:, 0], np.hstack(draws), levels).distinct(), converged
