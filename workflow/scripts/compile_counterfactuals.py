"""Fill Numba's cache by solving one small counterfactual."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.counterfactuals.questions import Question, answer
from choicebounds.jobs import running
from choicebounds.solvers.routes import Solver

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    answer(Question((np.eye(2)[None], np.array([[0.7, 0.3]]), np.ones(1)), 1, alternative=1), Solver())
