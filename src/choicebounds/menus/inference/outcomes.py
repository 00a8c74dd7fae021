"""The three hypotheses on choices by menu."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.inference.draws import deviations
from choicebounds.menus.inference.one_preference import order_draws, order_statistics
from choicebounds.menus.inference.tightening import critical_rank, statistic, tightened_draws, verdicts
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices

TESTS = {"raum": "tightened_bootstrap", "rum": "tightened_bootstrap", "ram": "moment_selection"}


class Outcome(NamedTuple):
    statistic: float
    critical_values: Floats  # [level]
    p_value: float


def menu_draws(data: MenuChoices, orders: Ints, seed: int, replicates: Sequence[int]) -> dict[str, Floats]:
    """For each hypothesis, the statistics [replicate, case]. Only `ram` has several cases, its orders."""
    errors = deviations(data, seed, replicates)
    draws = {name: np.c_[list(tightened_draws(Hull(data, orders, name == "rum"), errors))] for name in ("raum", "rum")}
    return draws | {"ram": order_draws(data, orders, errors)}


def menu_outcomes(
    data: MenuChoices, orders: Ints, draws: Mapping[str, Floats], levels: Sequence[float]
) -> dict[str, Outcome]:
    """That of `ram` is for the order with the greatest p-value."""
    observed = {name: np.array([statistic(Hull(data, orders, name == "rum"))]) for name in ("raum", "rum")}
    found = {}
    for name, statistics in (observed | {"ram": order_statistics(data, orders)}).items():
        case = np.lexsort([statistics, -(draws[name] >= statistics).sum(axis=0)])[0]
        found[name] = Outcome(float(statistics[case]), *verdicts(statistics[case], draws[name][:, case], levels))
    return found


def rejects(name: str, data: MenuChoices, orders: Ints, errors: Floats, level: float) -> bool:
    """The verdict alone, from only as many replicates as settle it."""
    allowed = len(errors) - critical_rank(level, len(errors))
    if name == "ram":
        return bool((order_draws(data, orders, errors) >= order_statistics(data, orders)).sum(axis=0).max() <= allowed)
    observed, exceeding = statistic(hull := Hull(data, orders, name == "rum")), 0
    # No replicate is farther from the set than from the point that it starts at.
    for draw in tightened_draws(hull, errors[errors**2 @ data.totals >= observed]):
        if (exceeding := exceeding + (draw >= observed)) > allowed:
            break
    return exceeding <= allowed


def holds(name: str, data: MenuChoices, orders: Ints) -> bool:
    """Whether the shares themselves have a representation. `ram` tries each order that breaks no inequality."""
    if name != "ram":
        return not Hull(data, orders, name == "rum").project(data.shares).distance
    hopeful = orders[order_statistics(data, orders) == 0]
    return (
        bool(len(hopeful)) and holds("raum", data, hopeful) and any(holds("raum", data, one[None]) for one in hopeful)
    )
