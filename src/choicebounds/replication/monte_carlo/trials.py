"""Run every test on samples from one design and population."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, cast, get_args

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference import andrews_shi, paper
from choicebounds.choices.inference.bootstrap import Bootstrap
from choicebounds.choices.inference.instruments import InstrumentKind
from choicebounds.choices.inference.likelihood_ratio import LikelihoodRatio, critical_value
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.models.base import PredictionSet, Resolution, SetCaps
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.replication.monte_carlo.designs import MULTIPLES, POPULATIONS, Design
from choicebounds.replication.monte_carlo.stored_sets import Polygon

LEVEL = 0.95
FORMS, INSTRUMENTS = get_args(andrews_shi.Form), get_args(InstrumentKind)
# Each test, with its settings.
VARIANTS = [
    ("paper", ""),
    ("paper", "moment_selection"),
    *(("andrews_shi", f"{form}, {kind}") for kind in INSTRUMENTS for form in FORMS),
    ("likelihood_ratio", ""),
]


@dataclass(frozen=True)
class _Remembering(LinearModel):
    """The covariates are the same in every sample, and so are the limits at each θ."""

    memory: dict[tuple[str, bytes], Any] = field(default_factory=dict)

    def set_caps(self, theta: Floats, covariates: Floats) -> SetCaps:
        if (key := ("caps", theta.tobytes())) not in self.memory:
            self.memory[key] = super().set_caps(theta, covariates)
        return cast(SetCaps, self.memory[key])

    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        if (key := (signal, theta.tobytes())) not in self.memory:
            self.memory[key] = super().choice_probabilities(theta, covariates, signal, resolution)
        return cast(Floats, self.memory[key])


def _paper_rejects(bootstrap: Bootstrap, theta: Floats, stored: Floats) -> bool:
    cells = bootstrap.cells

    def sets(_: Floats, covariates: Floats) -> PredictionSet:
        return cast(PredictionSet, Polygon(stored[(cells.covariates == covariates).all(axis=(1, 2)).argmax()]))

    if stored.ndim == 2:
        distances = (stored * cells.counts).sum(axis=1)
    else:
        distances = paper.cell_distances(sets, cells, theta, range(len(cells)))
    draws, statistic = bootstrap.draws(sets, theta, distances, False), paper.statistic(cells, distances[None])
    return not paper.decide(theta[None], statistic, draws.values[None], draws.exact[None], [LEVEL]).accepted[0, 0]


@dataclass(frozen=True)
class Trials:
    design: Design
    population: str
    stored: Sequence[Floats]  # from `solve_sets`, for each multiple
    replicates: int
    splits: int

    def verdicts(self, model: LinearModel, cells: Cells, seed: int) -> Bools:
        """Rejections [variant, multiple] in one sample."""
        thetas, share = np.array([self.design.theta(k) for k in MULTIPLES]), POPULATIONS[self.population].assumed
        rows: list[Any] = []
        for selects in (False, True):
            # Cells of one are never selected.
            if not selects or self.design.name == "thick":
                bootstrap = Bootstrap(cells, seed, range(self.replicates), selects)
                rejections = [_paper_rejects(bootstrap, *pair) for pair in zip(thetas, self.stored, strict=True)]
            rows.append(rejections)
        for kind in INSTRUMENTS:
            test = andrews_shi.AndrewsShi(model, cells, seed, range(self.replicates), FORMS[0], kind)
            moments = [test.moments(Limits(model.predictions(theta, cells.covariates), share)) for theta in thetas]
            pairs = [(each, test.ratios(each)) for each in moments]
            for form in FORMS:
                values = np.array([test.combine(*pair, form) for pair in pairs])
                rows.append(~andrews_shi.decide(thetas, values[:, 0], values[:, 1:], [LEVEL]).accepted[:, 0])
        ratio = LikelihoodRatio(model, cells, seed, self.splits)
        return np.array([*rows, [ratio.statistic(theta, share) > critical_value(LEVEL) for theta in thetas]])

    def run(self, seed: int, samples: range) -> Bools:
        """Rejections [sample, variant, multiple]."""
        design, found = self.design, []
        model, probabilities = _Remembering(**vars(design.model)), design.probabilities(self.population)
        for sample in tracked(samples, "samples"):
            generator = keyed_generator(seed, f"{design.name} {self.population}", sample)
            found.append(self.verdicts(model, design.draw(probabilities, generator), int(generator.integers(2**62))))
        return np.array(found)


def run_trials(
    design: Design, population: str, stored: Sequence[Floats], replicates: int, splits: int, seed: int, samples: range
) -> Bools:
    return Trials(design, population, list(stored), replicates, splits).run(seed, samples)
