"""Notice the SLURM jobs for which Snakemake's executor would wait for ever."""

import contextlib
import subprocess
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

# A preempted job that is to be requeued leaves that state within moments. A new job may take as long to be listed.
PATIENCE_SECONDS = 30.0
# States that a job does not leave by itself, and that the executor takes for running. None is a job that is not listed.
STRANDED = ("PREEMPTED", "REVOKED", "SPECIAL_EXIT", None)


@dataclass
class JobWatch:
    since: dict[str, float] = field(default_factory=dict)  # when each job was first seen stranded

    def states(self, active: Collection[str], reported: Mapping[str, str] | None, now: float) -> dict[str, str]:
        """The states that SLURM reported, with FAILED for each job that has been stranded for long enough.

        `reported` is None if SLURM did not answer, which says nothing of any job.
        """
        if reported is None:
            return {}
        # As in 'CANCELLED by 1000'.
        states = {job: state.partition(" ")[0] for job, state in reported.items()}
        self.since = {job: self.since.get(job, now) for job in active if states.get(job) in STRANDED}
        lost = [job for job, first in self.since.items() if now - first >= PATIENCE_SECONDS]
        if lost:
            _cancel(lost)
        return states | dict.fromkeys(lost, "FAILED")


def _cancel(jobs: list[str]) -> None:
    """So that none comes back to life beside its replacement."""
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(["scancel", *jobs], capture_output=True, check=False, timeout=60)
