"""Solve a random sample of a run's programs again, with another solver and no shortcut."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import SolverError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells
from choicebounds.choices.inference.bootstrap import count_changes, witness_cell
from choicebounds.choices.inference.paper import measured_alternatives
from choicebounds.choices.models.base import PredictionSets
from choicebounds.solvers.routes import Tally
from choicebounds.solvers.tolerances import AGREEMENT


@dataclass(frozen=True)
class Recorded:
    """A distance that the run stored: of the sample in a cell, or of a replicate's witness cell."""

    theta: Floats
    distance: float
    cell: int | None = None
    replicate: int | None = None


@dataclass(frozen=True)
class Check:
    program: str
    theta: list[float]
    cell: int
    replicate: int | None
    recorded: float
    resolved: float

    @property
    def difference(self) -> float:
        return abs(self.recorded - self.resolved)


def auditing_solver(used: str) -> str:
    """One that needs no licence, and shares no code with the solver that is being checked."""
    return "structured" if used in {"clarabel", "highs"} else "clarabel"


def sample_places(seed: int, purpose: str, available: int, wanted: int) -> Ints:
    chosen = keyed_generator(seed, f"audit {purpose}").choice(available, min(available, wanted), replace=False)
    return np.sort(chosen)


def solve_again(prediction_sets: PredictionSets, cells: Cells, seed: int, record: Recorded) -> Check:
    """Solve (D.6) over P(x), or (D.8) over |C|."""
    if record.replicate is None:
        assert record.cell is not None
        name, cell, target, sign = "statistic", record.cell, cells.frequencies[record.cell], 1
    else:
        changes = count_changes(cells, seed, record.replicate)
        witness = witness_cell(cells, changes, seed, record.replicate)
        assert witness is not None
        growth = changes[witness].sum()
        name, cell, target, sign = "bootstrap", witness, changes[witness] / abs(growth), int(np.sign(growth))
    allowed = prediction_sets(record.theta, cells.covariates[cell])
    resolved = allowed.audit_distance(target, measured_alternatives(cells), sign)
    return Check(name, record.theta.tolist(), cell, record.replicate, record.distance, resolved)


@dataclass(frozen=True)
class Audit:
    """The programs that one test solved at one informed share, and those of them that were solved again."""

    test: str
    share: float
    solver: str
    auditor: str
    tally: Tally
    checks: list[Check]

    def __post_init__(self) -> None:
        require_agreement(self.checks, self.auditor)


def require_agreement(checks: Sequence[Check], solver: str) -> None:
    failed = [check for check in checks if not check.difference <= AGREEMENT]
    if failed:
        raise SolverError(
            f"The audit failed: {solver} disagrees with the run on {len(failed)} of {len(checks)} programs, by more "
            f"than {AGREEMENT:g}. The first is {failed[0]}. Do not use this run's results. Run the study "
            "with another 'solver', and report this message as a bug."
        )
