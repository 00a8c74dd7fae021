"""Snakemake, with every script run inside it. That spares a test the start-up of each job."""

import runpy

from snakemake.cli import main
from snakemake.script import PythonScript

if __name__ == "__main__":
    PythonScript.execute_script = lambda self, fname, edit=False: runpy.run_path(fname, run_name="__main__")
    main()
