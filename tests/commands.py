"""Run the command that users type."""

import os
import re
import subprocess
import sys


def choicebounds(folder, *arguments, fails=False):
    command = [sys.executable, "-m", "choicebounds", *map(str, arguments)]
    environment = os.environ | {"no_proxy": "127.0.0.1", "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done.stderr + done.stdout


def pending_rules(folder):
    output = choicebounds(folder, "run", "--", "--dry-run")
    return set(re.findall(r"^(\w+) +\d+$", output, re.MULTILINE)) - {"total", "all"}


def result_files(folder):
    """The content of each result of the study `trial`."""
    results = folder / "results" / "trial"
    paths = (path.relative_to(results) for path in results.rglob("*") if path.is_file())
    return {path: (results / path).read_bytes() for path in paths if path.parts[0] not in ("logs", "work")}
