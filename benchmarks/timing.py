"""What all benchmarks share."""

import time
from collections.abc import Callable
from typing import TypeVar

from choicebounds.choices.plan.prepared import PreparedStudy, prepare_study
from choicebounds.study.loading import load_config
from choicebounds.study.targets import Targets

Result = TypeVar("Result")


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The mean seconds, and the last result."""
    start = time.perf_counter()
    results = [work() for _ in range(repeats)]
    return (time.perf_counter() - start) / repeats, results[-1]


def built_in(study: str) -> PreparedStudy:
    return prepare_study(Targets(load_config()).request(study))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
