"""Fill Numba's cache by solving one small program."""

from typing import TYPE_CHECKING

from choicebounds import ChoiceProblem
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    ChoiceProblem([[[1, 0], [0, 1]]], [0.5, 0.5]).support([0, 1])
