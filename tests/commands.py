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
