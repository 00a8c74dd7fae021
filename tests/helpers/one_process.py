"""Snakemake, with every script run inside it. That spares a test the start-up of each job.

A file `meanwhile.py` in the working folder is run before each job, as a user who keeps working.
"""

import runpy
import sys
from pathlib import Path

from highspy import Highs
from snakemake.cli import main
from snakemake.script import PythonScript


def execute_script(_self, fname, edit=False):
    if Path("meanwhile.py").exists():
        runpy.run_path("meanwhile.py")
    # Snakemake has each script add the whole of sys.path to itself.
    path = list(sys.path)
    # HiGHS keeps the number of threads with which it first ran, and refuses any other.
    Highs.resetGlobalScheduler(True)
    try:
        runpy.run_path(fname, run_name="__main__")
    except SystemExit as error:
        # Snakemake would wait for ever on a thread that exits.
        raise RuntimeError(error.code) from error
    finally:
        sys.path[:] = path


if __name__ == "__main__":
    PythonScript.execute_script = execute_script
    main()
