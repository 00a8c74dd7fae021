"""Start the packaged workflow."""

import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from choicebounds.basics.errors import InputError
from choicebounds.config.loading import workflow_root


def workflow_command(
    studies: Sequence[str], configs: Sequence[Path], cores: str | None, slurm: bool = False
) -> list[str]:
    """To be run in the folder that gets the results."""
    if slurm and shutil.which("sbatch") is None:
        raise InputError("--slurm needs SLURM's sbatch, which is not here. Run it on the cluster's login node.")
    profile = workflow_root() / "workflow" / "profiles" / ("slurm" if slurm else "default")
    command = [sys.executable, "-m", "snakemake", *studies, "--snakefile", str(workflow_root() / "Snakefile")]
    command += [f"--configfile={path.resolve()}" for path in configs]
    command += ["--workflow-profile", str(profile)]
    return command if slurm and not cores else [*command, "--cores", cores or "all"]
