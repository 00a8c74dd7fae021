"""Python loads this in each process of a run whose overhead is measured. It samples what the processor is doing."""

import atexit
import json
import os
import signal
import time
import traceback
from collections import Counter
from pathlib import Path
from types import FrameType

# The first of these that any frame's file or function matches names the sample.
PARTS = {
    "imports": "<frozen importlib",
    "compiling, and loading compiled code": "_compile_for_args",
    "files": "choicebounds/study/job_files.py",
    "work": "choicebounds/study/jobs.py",
}
milliseconds = Counter[str]()


def sample(_: int, frame: FrameType | None) -> None:
    files = "".join(caller.f_code.co_filename + caller.f_code.co_name for caller, _ in traceback.walk_stack(frame))
    part = next((name for name, mark in PARTS.items() if mark in files), "")
    milliseconds[part] += round(1000 * time.process_time()) - milliseconds.total()


def record() -> None:
    signal.setitimer(signal.ITIMER_PROF, 0)
    (Path(os.environ["OVERHEAD_SAMPLES"]) / f"{os.getpid()}.json").write_text(json.dumps(milliseconds))


signal.signal(signal.SIGPROF, sample)
signal.siginterrupt(signal.SIGPROF, False)
signal.setitimer(signal.ITIMER_PROF, 0.02, 0.02)
atexit.register(record)
