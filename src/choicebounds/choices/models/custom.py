"""A user's own model, from one Python file. docs/own-model.md says what the file must hold."""

import functools
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError, suggest
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import (
    PredictionSets,
    Problems,
    Resolution,
    StateModel,
    best_shares,
    by_alternative,
)
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.models.fitting import fit_both
from choicebounds.choices.models.model_files import run_model_file
from choicebounds.choices.problems.arguments import as_primitives
from choicebounds.solvers.routes import Primitives, Solver
from choicebounds.solvers.tolerances import TIE

# The key of `cell` that holds the shares of the hidden columns' values.
SHARES = "shares"


class _Named(dict[str, Any]):
    def __missing__(self, key: str) -> Any:
        raise InputError(f"There is no '{key}'. {suggest(key, self)}")


@dataclass(frozen=True)
class CustomModel(StateModel):
    """A cell's covariates are one row: the known columns, then (share, values) for each state of the hidden ones."""

    payoff_unit: ClassVar[str] = "the model's own units"
    alternatives: Sequence[str]
    path: str
    sha256: str  # so that an edit reruns the study
    known: Sequence[str]
    hidden: Sequence[str]
    copy: str | None = None  # of the file, which a job runs in its place

    def run_from(self, copy: Path | None) -> "CustomModel":
        """The same model for jobs, which run a copy of its file. This process keeps what it has loaded."""
        model = replace(self, copy=copy.as_posix() if copy else None)
        vars(model)["_contents"] = self._contents
        return model

    def _failure(self, error: Exception, doing: str) -> InputError:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.path]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return InputError(f"The model {self.path} failed {doing}{f', on line {lines[-1]}' if lines else ''}. {cause}")

    @functools.cached_property
    def _contents(self) -> dict[str, Any]:
        try:
            contents = run_model_file(self.path, self.copy)
        except Exception as error:
            raise self._failure(error, "to load") from error
        if not callable(contents.get("primitives")):
            raise InputError(f"The model {self.path} needs a function primitives(theta, cell). See docs/own-model.md.")
        return contents

    @functools.cached_property
    def _box(self) -> Box:
        given = self._contents.get("PARAMETERS")
        try:
            limits = np.array(list(given.values()) if isinstance(given, Mapping) else [], float)
        except (TypeError, ValueError):
            limits = np.empty(0)
        if limits.shape[1:] != (2,) or not np.isfinite(limits).all() or (limits[:, 0] >= limits[:, 1]).any():
            raise InputError(
                f"The model {self.path} needs limits for each parameter: PARAMETERS = {{'beta': (-3, 3)}}."
            )
        return Box(limits[:, 0], limits[:, 1], limits.mean(axis=1)[None])

    @property
    def parameters(self) -> list[str]:
        return [str(name) for name, _ in zip(self._contents.get("PARAMETERS", ()), self._box.lower, strict=True)]

    def any_theta(self) -> Floats:
        return self._box.from_unit(np.full(len(self.parameters), 0.7))

    def notes(self) -> list[str]:
        estimated = f"The distribution of {', '.join(self.hidden)} in each cell is taken as known, not as estimated."
        return [estimated] if self.hidden else []

    def _primitives(self, theta: Floats, covariates: Floats) -> Primitives:
        row, size = covariates[0], len(self.known)
        cell = _Named(zip(self.known, row[:size].tolist(), strict=True))
        if self.hidden:
            states = row[size:].reshape(-1, 1 + len(self.hidden))
            cell.update(zip([SHARES, *self.hidden], states[states[:, 0] > 0].T, strict=True))
        named = _Named(zip(self.parameters, theta.tolist(), strict=True))
        try:
            returned = self._contents["primitives"](named, cell)
            if not isinstance(returned, tuple | list) or len(returned) != 3:
                raise InputError("It must return three things: payoffs, prior and type_weights.")
            primitives = as_primitives(*returned)
            if primitives[0].shape[1] != len(self.alternatives):
                raise InputError(
                    f"payoffs has shape {primitives[0].shape}, but there are {len(self.alternatives)} alternatives."
                )
        except Exception as error:
            raise self._failure(error, f"at theta = {named} and cell = {cell}") from error
        # A sum that should cancel to zero must tie with a payoff of zero.
        sizes = np.abs(primitives[0])
        primitives[0][sizes <= TIE * sizes.max(axis=(1, 2), keepdims=True)] = 0.0
        return primitives

    def check(self, cells: Cells) -> None:
        for theta in (self._box.anchors[0], self._box.lower, self._box.upper):
            for covariates in cells.covariates[:: max(1, len(cells) // 20)]:
                self._primitives(theta, covariates)

    def fits(self, cells: Cells) -> list[Fit]:
        return fit_both(self, cells, self._box, smooth=False)

    def default_box(self, cells: Cells, fits: Sequence[Fit]) -> Box:
        points = [fit.theta for fit in fits if fit.theta is not None]
        return Box(self._box.lower, self._box.upper, np.array([*points, *self._box.anchors]))

    def exact_sets(self, solver: Solver) -> PredictionSets:
        return self.prediction_sets(Resolution(), solver)

    def unit_worth(self, theta: Floats, parameter: str) -> float:
        return float(theta[self.parameters.index(parameter)])

    def cap_programs(self) -> int:
        return len(self.alternatives)

    def resolve(self, resolution: Resolution) -> Resolution:
        return Resolution()

    def program_shape(self, resolution: Resolution, cells: Cells) -> tuple[int, int, int]:
        sampled = cells.covariates[:: max(1, len(cells) // 20)]
        shapes = [self._primitives(self._box.anchors[0], covariates)[0].shape for covariates in sampled]
        types, count, states = np.max(shapes, axis=0).tolist()
        return types, count, states

    def problems(self, resolution: Resolution) -> Problems:
        return self._primitives

    def choice_probabilities(self, theta: Floats, covariates: Floats, signal: str, resolution: Resolution) -> Floats:
        rows = []
        for payoffs, prior, weights in (self._primitives(theta, cell) for cell in covariates):
            if signal == "complete":
                rows.append(np.einsum("e,eyv,ev->y", weights, best_shares(payoffs, axis=1), prior))
            else:
                rows.append(weights @ best_shares(np.einsum("eyv,ev->ey", payoffs, prior)))
        return np.array(rows)

    def probability_caps(self, theta: Floats, covariates: Floats) -> Floats:
        """The states are finite, so each cap is a support value. The structured solver's errors are upwards."""
        solver, units = Solver(), np.eye(len(self.alternatives))
        problems = (self._primitives(theta, cell) for cell in covariates)
        return np.array([[solver.support(problem, unit) for unit in units] for problem in problems]).clip(1e-200, 1)

    def features(self, covariates: Floats) -> Floats:
        return by_alternative(covariates[:, 0, : len(self.known)], len(self.alternatives))
