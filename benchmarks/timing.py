"""What all benchmarks share."""

import time
from collections.abc import Callable
from typing import TypeVar

from choicebounds.choices.plan.prepared import Run
from choicebounds.study.loading import load_config

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The mean seconds, and the last result."""
    start = time.perf_counter()
    results = [work() for _ in range(repeats)]
    return (time.perf_counter() - start) / repeats, results[-1]


def built_in(study: str) -> Run:
    return Run(study, load_config([]), [])


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
