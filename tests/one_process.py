"""Snakemake, with every script run inside it. That spares a test the start-up of each job.

A file `meanwhile.py` in the working folder is run before each job, as a user who keeps working.
"""

import runpy
import sys
from pathlib import Path

from snakemake.cli import main
from snakemake.script import PythonScript


def execute_script(_self, fname, edit=False):
    if Path("meanwhile.py").exists():
        runpy.run_path("meanwhile.py")
    # Snakemake has each script add the whole of sys.path to itself.
    path = list(sys.path)
    try:
        runpy.run_path(fname, run_name="__main__")
    finally:
        sys.path[:] = path


if __name__ == "__main__":
    PythonScript.execute_script = execute_script
    main()
