"""One distance for random attention and utility, against HiGHS on the whole reduced program."""

import resource
import sys
from functools import partial

import numpy as np
import scipy
from tabulate import tabulate
from threadpoolctl import threadpool_limits
from timing import timed, verdict

from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices, every_menu
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.menus.model.programs import reduced_system

RATIO, SECONDS, GIGABYTES = 25, {6: 2, 7: 120}, 4
BASELINE_SECONDS = 120


def choices(size: int, concentration: float) -> MenuChoices:
    """200 from every menu. Shares that are far from equal have no representation."""
    generator = np.random.default_rng(0)
    shares = {menu: generator.dirichlet([concentration] * menu.bit_count()) for menu in every_menu(size)[size + 1 :]}
    return MenuChoices.of(size, {menu: generator.multinomial(200, own).tolist() for menu, own in shares.items()})


def distance(data: MenuChoices) -> float:
    return Hull(data, allowed_orders(data.size)).project(data.shares).distance


def baseline(data: MenuChoices, ours: float) -> tuple[float, bool]:
    """The faster method's time only to say whether a representation exists, and whether it finished."""
    system = reduced_system(data, allowed_orders(data.size))
    times: list[tuple[float, bool]] = []
    limits = system.at_most, np.zeros(system.at_most.shape[0])
    equal = scipy.sparse.vstack([system.equal, system.choices]), np.append(system.totals, data.shares)
    for method in ("highs-ipm", "highs-ds"):
        options = {"time_limit": min([BASELINE_SECONDS, *(seconds for seconds, _ in times)])}
        solve = partial(scipy.optimize.linprog, method=method, options=options)
        seconds, found = timed(partial(solve, np.zeros(system.choices.shape[1]), *limits, *equal))
        if found.status in (0, 2) and (found.status == 0) != (ours == 0):
            sys.exit("HiGHS disagrees on whether there is a representation.")
        times.append((seconds, found.status in (0, 2)))
    return min(times, key=lambda each: (not each[1], each[0]))


def main() -> int:
    distance(choices(3, 1))
    rows = []
    # The largest comes first, so that the peak of memory is its own.
    for size, concentration in ((7, 1.0), (7, 30.0), (6, 0.5), (6, 30.0)):
        seconds, found = timed(partial(distance, data := choices(size, concentration)))
        met, row = seconds < SECONDS[size], [size, f"{found:.4f}", f"{seconds:.2f} s"]
        if size == 7:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
            rows.append([*row, f"{peak:.2f} GB", "", "", verdict(met and peak < GIGABYTES)])
        else:
            other, finished = baseline(data, found)
            over, ratio = "" if finished else "over ", other / seconds
            rows.append([*row, "", f"{over}{other:.0f} s", f"{over}{ratio:.0f}", verdict(met and ratio >= RATIO)])
    print(tabulate(rows, ["Alternatives", "Distance", "Ours", "Memory", "HiGHS", "Ratio", "Targets"], "github"))
    return 0 if all(row[-1] == verdict(True) for row in rows) else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
