"""How time and memory grow, up to ten times the usual size. The figure goes to results/benchmarks/scaling.png."""

import functools
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from tabulate import tabulate
from threadpoolctl import threadpool_limits
from timing import timed, verdict
from voting import ALTERNATIVES, TYPES, grid_states, sobol_states, voting_cell, voting_sample, voting_target

from choicebounds.basics.arrays import Floats
from choicebounds.choices.inference.bootstrap import Bootstrap
from choicebounds.choices.inference.paper import cell_distances
from choicebounds.report.style import STYLE, rendered
from choicebounds.solvers.routes import Solver

FIGURE = Path("results/benchmarks/scaling.png")
# The greatest slope on logarithmic axes that counts as about linear.
LINEAR = 1.25
PROGRAMS = 12

Work = Callable[[], object]


class Curve(NamedTuple):
    title: str
    sizes: list[int]
    work: Callable[[int], Work]
    per: int = 1
    linear: bool = True


def distances(states: Floats, types: int = TYPES) -> Work:
    generator, count = np.random.default_rng(0), len(states) + 1
    cases = [(voting_cell(generator, states, types), voting_target(generator, k, count)) for k in range(PROGRAMS)]
    return lambda: [Solver().distance(*case, np.arange(count) < count - 1) for case in cases]


def statistic(count: int) -> Work:
    sets, cells, theta = voting_sample(count, 1, Solver())
    return functools.partial(cell_distances, sets, cells, theta, range(count))


def bootstrap(replicates: int) -> Work:
    """Cells are thick, and every replicate is solved."""
    sets, cells, theta = voting_sample(2, 2000, Solver())
    sample = cell_distances(sets, cells, theta, range(len(cells)))
    return lambda: Bootstrap(cells, 0, range(replicates)).draws(sets, theta, sample, solve_all=True)


CURVES = [
    Curve("states", [k**5 for k in range(3, 8)], lambda size: distances(grid_states(round(size**0.2))), PROGRAMS),
    Curve("types", [5, 10, 20, 50], lambda size: distances(grid_states(3), size), PROGRAMS),
    Curve("cells", [1200, 2400, 4800, 12000], statistic),
    Curve("replicates", [500, 1000, 2000, 5000], bootstrap),
    Curve(
        "alternatives",
        [3, 4, 5, ALTERNATIVES, 7, 8, 10],
        lambda size: distances(sobol_states(256, size)),
        PROGRAMS,
        False,
    ),
]


def measure(work: Work, per: int) -> tuple[float, float]:
    """Milliseconds, and the most megabytes that the work holds beside its input."""
    seconds = min(timed(work)[0] for _ in range(3 if per > 1 else 1))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1000 * seconds / per, peak / 1e6


def draw(found: list[Floats]) -> Figure:
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(10, 4), layout="constrained")
        for column, curve, values in zip(figure.subplots(2, len(CURVES)).T, CURVES, found, strict=True):
            for axes, series, unit in zip(column, values.T, ("milliseconds", "megabytes"), strict=True):
                axes.loglog(curve.sizes, series[0] * np.divide(curve.sizes, curve.sizes[0]), ":", color="0.4")
                axes.loglog(curve.sizes, series, "o-", color="#0072B2", markersize=3)
                axes.set_xticks(ends := [curve.sizes[0], curve.sizes[-1]], [f"{size:,}" for size in ends])
                axes.yaxis.set_major_formatter("{x:,g}")
                axes.minorticks_off()
                axes.set(xlabel=curve.title, ylabel=unit if curve is CURVES[0] else "")
                axes.set_ylim(10 ** np.floor(np.log10(series.min())), 10 ** np.ceil(np.log10(axes.get_ylim()[1])))
        figure.suptitle("Time and memory. Dotted lines grow in proportion.")
    return figure


def main() -> int:
    statistic(1)()  # Leave compilation out of the times.
    found = [np.array([measure(curve.work(size), curve.per) for size in curve.sizes]) for curve in CURVES]
    rows, passed = [], True
    for curve, values in zip(CURVES, found, strict=True):
        slopes = np.polyfit(np.log(curve.sizes), np.log(values), 1)[0]
        met = not curve.linear or bool(slopes.max() <= LINEAR)
        ends = [f"{curve.sizes[0]:,} to {curve.sizes[-1]:,}", *(f"{a:,.1f} to {b:,.1f}" for a, b in values[[0, -1]].T)]
        rows.append([curve.title, *ends, *slopes.round(2), verdict(met) if curve.linear else ""])
        passed &= met
    print(
        tabulate(rows, ["Growth in", "Size", "ms", "MB", "Slope of time", "Of memory", f"At most {LINEAR}"], "github")
    )
    FIGURE.parent.mkdir(parents=True, exist_ok=True)
    FIGURE.write_bytes(rendered(draw(found), "png"))
    print(f"Wrote {FIGURE}")
    return 0 if passed else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
