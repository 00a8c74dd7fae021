"""How the time and memory of `fit` grow with the people, with `likelihood_ratio` and a cell for each person."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from timing import timed, verdict

from choicebounds import fit

SIZES, TARGET = (2000, 20_000), 12
# As in the German survey: five alternatives, and four attributes.
ALTERNATIVES, TRUTH = list("abcde"), np.array([-0.2, -0.15, -0.2, -0.6])


def study(people: int) -> None:
    generator, names = np.random.default_rng(0), [f"x{k}" for k in range(len(TRUTH))]
    values = generator.normal(size=(people, len(ALTERNATIVES), len(TRUTH)))
    choices = np.array(ALTERNATIVES)[(values @ TRUTH + generator.normal(size=values.shape[:2])).argmax(axis=1)]
    frame = pd.DataFrame(values.reshape(people, -1), columns=[f"{name}_{y}" for y in ALTERNATIVES for name in names])
    attributes = {name: name + "_{alternative}" for name in names}
    fit(
        frame.assign(choice=choices),
        choice="choice",
        alternatives=ALTERNATIVES,
        attributes=attributes,
        tests="likelihood_ratio",
        cores=1,
    )


def measure(people: int) -> tuple[float, float]:
    """Seconds, and the growth of the process in megabytes. A small fit first leaves out imports and compiling."""
    study(100)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = timed(lambda: study(people))[0]
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main() -> int:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        # The first compiles, which would raise the peak of a process for good.
        _, few, many = pool.map(measure, (100, *SIZES))
    for name, unit, less, more in zip(("Time", "Memory"), ("s", "MB"), few, many, strict=True):
        print(
            f"{name}: {less:.1f} {unit} for {SIZES[0]:,} people, and {more:.1f} {unit} for {SIZES[1]:,}. That is "
            f"{more / less:.1f} times, target {TARGET}: {verdict(more <= TARGET * less)}."
        )
    return 0 if all(more <= TARGET * less for less, more in zip(few, many, strict=True)) else 1


if __name__ == "__main__":
    sys.exit(main())
