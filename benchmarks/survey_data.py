"""What a panel costs beside the German survey, and how the cost grows with the alternatives."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from released import german_keys
from timing import timed, verdict

from choicebounds import fit

PANEL_TARGET, COUNTS = 10, (25, 100)


def invented(choices: int, count: int, truth: list[float]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """People make ten choices each, and their shocks are partly their own."""
    generator, names, options = (
        np.random.default_rng(0),
        [f"x{k}" for k in range(len(truth))],
        [f"a{y}" for y in range(count)],
    )
    values, people = generator.normal(size=(choices, count, len(truth))), np.arange(choices) // 10
    shocks = 0.6 * generator.normal(size=(choices, count))[people] + 0.8 * generator.normal(size=(choices, count))
    frame = pd.DataFrame(values.reshape(choices, -1), columns=[f"{name}_{y}" for y in options for name in names])
    frame = frame.assign(person=people, choice=np.array(options)[(values @ truth + shocks).argmax(axis=1)])
    return frame, {"choice": "choice", "alternatives": options, "attributes": {x: x + "_{alternative}" for x in names}}


def seconds(data: Any, **keys: Any) -> float:
    """A small fit first leaves out imports and compiling."""
    small: dict[str, Any] = keys | {"levels": 0.5}
    fit(data[:60] if isinstance(data, pd.DataFrame) else data, **small)
    return timed(lambda: fit(data, **keys))[0]


def main() -> int:
    keys = german_keys()
    german = seconds(keys.pop("data"), **keys)
    frame, keys = invented(5000, 4, [-0.6, -0.3, 0.2, 0.4, -0.1, 0.5])
    panel = seconds(frame, **keys, cluster="person", tests="likelihood_ratio")
    met = [panel <= PANEL_TARGET * german]
    print(
        f"A panel of 5,000 choices, 4 alternatives and 6 coefficients: {panel:.1f} s, and the German survey "
        f"{german:.1f} s. That is {panel / german:.1f} times, target {PANEL_TARGET}: {verdict(met[-1])}."
    )
    few, many = (seconds(frame, **keys) for frame, keys in (invented(800, count, [-0.8, 0.4]) for count in COUNTS))
    met.append((slope := float(np.log(many / few) / np.log(COUNTS[1] / COUNTS[0]))) <= 2)
    print(
        f"800 people and the default tests: {few:.1f} s with {COUNTS[0]} alternatives, and {many:.1f} s with "
        f"{COUNTS[1]}. That is a slope of {slope:.2f}, target 2: {verdict(met[-1])}."
    )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
