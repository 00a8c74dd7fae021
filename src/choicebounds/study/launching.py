"""Start the packaged workflow."""

import contextlib
import json
import runpy
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import read_json, workflow_root, write_text

# Snakemake parses a config itself, and refuses much that we accept. So it is given a file that only names ours.
POINTER = "choicebounds-configs.json"


def config_files(given: Sequence[Path]) -> list[Path]:
    """The user's configs, from those that Snakemake was given."""
    return [Path(file) for path in given for file in (read_json(path)["files"] if path.name == POINTER else [path])]


@contextlib.contextmanager
def workflow_command(
    studies: Sequence[str], configs: Sequence[Path], cores: str | None, slurm: bool = False
) -> Iterator[list[str]]:
    """To be run in the folder that gets the results."""
    if slurm and shutil.which("sbatch") is None:
        raise InputError("--slurm needs SLURM's sbatch, which is not here. Run it on the cluster's login node.")
    profile = workflow_root() / "workflow" / "profiles" / ("slurm" if slurm else "default")
    command = [sys.executable, "-m", "snakemake", *studies, "--snakefile", str(workflow_root() / "Snakefile")]
    with tempfile.TemporaryDirectory() as folder:
        if configs:
            write_text(pointer := Path(folder, POINTER), json.dumps({"files": [str(p.resolve()) for p in configs]}))
            command.append(f"--configfile={pointer}")
        command += ["--workflow-profile", str(profile)]
        yield command if slurm and not cores else [*command, "--cores", cores or "all"]


def run_here(command: Sequence[str]) -> int:
    """Run such a command in this process, which has imported most of what the workflow needs. Return its status."""
    _, _, module, *arguments = command
    sys.argv = [module, *arguments]
    try:
        runpy.run_module(module, run_name="__main__")
    except SystemExit as ending:
        if isinstance(ending.code, str):
            print(ending.code, file=sys.stderr)
        return ending.code if isinstance(ending.code, int) else int(bool(ending.code))
    return 0
