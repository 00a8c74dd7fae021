"""Maximum likelihood, where choice sets form in an assumed way that does not depend on tastes.

- `complete`: everyone sees everything.
- `uniform`: a size from κ up is drawn, and all sets of that size are equally likely.
- `alternative_specific`: each alternative is seen with its own probability, independently, given that κ or more are.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import comb, logit, softmax

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.likelihood import Status, climb, jacobian, polish, standard_errors
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.choice_sets.base import ChoiceSetModel
from choicebounds.choices.models.estimates import Fit, design_covariance

# Probabilities stay this far from 0 and 1, and derivatives take this step in the unit cube.
MARGIN, STEP = 1e-4, 1e-6
# The largest share of choices that may be impossible at every θ. They are left out.
MOST_IMPOSSIBLE = 0.01
TITLES = {
    "complete": "If everyone sees every alternative",
    "uniform": "With uniform random choice sets",
    "alternative_specific": "With alternative-specific random choice sets",
}


@dataclass(frozen=True)
class Process:
    """Its parameters are `size` probabilities."""

    name: str
    size: int
    menus: Bools
    weights: Callable[[Floats], Floats]  # of the menus
    reported: Callable[[Floats], dict[str, float]]


def _size_shares(breaks: Floats) -> Floats:
    """Each size takes its break's share of what the smaller ones left."""
    return np.asarray(np.append(breaks, 1.0) * np.append(1.0, np.cumprod(1 - breaks)))


def processes_of(model: ChoiceSetModel) -> list[Process]:
    menus, count, least = model.menus, len(model.alternatives), model.smallest_set
    sizes, seen = menus.sum(axis=1), [f"sees_{name}" for name in model.alternatives]
    processes = [
        Process("complete", 0, menus[-1:], lambda _: np.ones(1), lambda _: {}),
        Process(
            "uniform",
            count - least,
            menus,
            lambda breaks: _size_shares(breaks)[sizes - least] / comb(count, sizes),
            lambda breaks: {f"size_{size}": share for size, share in enumerate(_size_shares(breaks), least)},
        ),
        Process(
            "alternative_specific",
            count,
            menus,
            lambda chances: softmax(menus @ logit(chances)),
            lambda chances: dict(zip(seen, chances, strict=True)),
        ),
    ]
    return processes if least < count else processes[:1]


def _fit(model: ChoiceSetModel, cells: Cells, process: Process) -> Fit:
    own, title, size = model.fitting_box(cells), TITLES[process.name], len(model.tastes)
    starts = np.hstack([own.anchors, np.full((len(own.anchors), process.size), 0.5)])
    box = Box(np.append(own.lower, [MARGIN] * process.size), np.append(own.upper, [1 - MARGIN] * process.size), starts)

    def predicted(unit: Floats) -> Floats:
        point = box.from_unit(unit)
        return model.menu_choices(point[:size], cells.covariates, process.menus, process.weights(point[size:]))

    possible = predicted(box.to_unit(starts[0])) > 0
    impossible, made = float(cells.counts[~possible].sum()), np.flatnonzero(possible & (cells.counts > 0))
    if impossible > MOST_IMPOSSIBLE * cells.people:
        share = f"{impossible / cells.people:.0%}"
        return Fit(process.name, "undefined", f"{title}, {share} of choices are impossible, so there is no estimate.")
    notes = (
        [f"{title}, {impossible:,.0f} choices are impossible, and the estimate leaves them out."] if impossible else []
    )
    counts = cells.counts.ravel()[made]

    def logs(unit: Floats) -> Floats:
        return np.log(np.maximum(predicted(unit), 1e-300))

    def value(unit: Floats) -> Floats:
        return np.atleast_1d(counts @ logs(unit).ravel()[made])

    def likelihood(moved: Floats, around: Floats, free: Bools) -> tuple[float, Floats]:
        def at(inner: Floats) -> Floats:
            unit = around.copy()
            unit[free] = inner
            return value(unit)

        return float(at(moved)[0]), jacobian(at, moved, STEP)[0]

    whole = functools.partial(likelihood, around=np.zeros(len(box.lower)), free=np.ones(len(box.lower), bool))
    climbs = (climb(whole, start, [(STEP, 1 - STEP)] * len(start)) for start in box.to_unit(starts))
    unit = max(climbs, key=lambda found: found[1])[0]
    free = ~box.on_edge(box.from_unit(unit), 10 * STEP)
    maximum = polish(functools.partial(likelihood, around=unit, free=free), unit[free]) if free.any() else None
    if maximum and maximum.covariance is None:
        note = f"{title}, the likelihood has no single peak, or the search did not reach it. There is no estimate."
        return Fit(process.name, "not_converged", note, theta=box.from_unit(unit)[:size])
    unit[free] = maximum.point if maximum else []

    def reported(at: Floats) -> dict[str, float]:
        point = box.from_unit(at)
        tastes = {name: float(values[0]) for name, values in model.quantities(point[None, :size]).items()}
        return tastes | process.reported(point[size:])

    status: Status = "converged" if free.all() else "at_edge"
    found, covariance = reported(unit), None
    errors = np.full(len(found), np.nan)
    if status == "at_edge":
        what = (
            "a probability of 0 or 1"
            if free[:size].all()
            else f"the limit of {', '.join(np.array(model.tastes)[~free[:size]])}"
        )
        notes.append(f"{title}, the best fit lies at {what}, where standard errors do not hold.")
    elif maximum and maximum.covariance is not None:
        spread = design_covariance(maximum.covariance, cells, logs, unit)
        errors = standard_errors(lambda at: np.array(list(reported(at).values())), unit, spread)
        covariance = (spread * np.outer(box.width, box.width))[:size, :size]
    estimates = {name: (number, float(error)) for (name, number), error in zip(found.items(), errors, strict=True)}
    theta = box.from_unit(unit)[:size]
    return Fit(process.name, status, " ".join(notes), estimates, float(value(unit)[0]), theta, covariance=covariance)


def fit_processes(model: ChoiceSetModel, cells: Cells) -> list[Fit]:
    return [_fit(model, cells, process) for process in processes_of(model)]
