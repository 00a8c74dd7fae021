"""How often the intervals of the choice-set models miss the truth, where it is on the edge of the identified set."""

import multiprocessing
import sys
from typing import NamedTuple

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits
from timing import verdict

from choicebounds.basics.arrays import Floats
from choicebounds.choices.cells import Cells
from choicebounds.choices.data.synthetic_deductibles import FACTORS
from choicebounds.choices.inference.calibration import Calibration
from choicebounds.choices.inference.instruments import InstrumentKind
from choicebounds.choices.models.choice_sets.base import ChoiceSetModel
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.models.choice_sets.logit import LogitModel
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.calibrated import CalibratedTest, calibrated_intervals

SAMPLES, LEVEL, CELLS = int(sys.argv[1]) if len(sys.argv) > 1 else 300, 0.95, 64


class Design(NamedTuple):
    model: ChoiceSetModel
    truth: Floats
    covariates: Floats
    people: int  # in a cell
    instruments: InstrumentKind


def _designs() -> dict[str, Design]:
    generator, plans = np.random.default_rng(0), np.array(list(FACTORS), float)
    premiums, chances = generator.uniform(70, 400, (CELLS, 1)), generator.uniform(0.03, 0.2, (CELLS, 1))
    menus = np.stack(np.broadcast_arrays(premiums * list(FACTORS.values()), plans, chances), axis=2)
    deductibles, logit = (
        DeductibleModel(list(FACTORS), 3, None, 0.03),
        LogitModel(list("abc"), 3, None, ["x", "z"], [], 32),
    )
    return {
        "deductibles": Design(deductibles, np.array([0.002, 0.03]), menus, 300, "quantiles"),
        "logit": Design(logit, np.array([1.0, -0.5]), generator.normal(size=(CELLS, 3, 2)), 30, "groups"),
    }


DESIGNS = _designs()


def misses(name: str, sample: int) -> list[bool]:
    """Everyone takes the last alternative of her D*, so inequalities bind in every cell."""
    model, truth, covariates, people, instruments = DESIGNS[name]
    members, masses = model.best_sets(truth, covariates, model.smallest_set)
    shares = masses @ np.eye(members.shape[1])[::-1][members[:, ::-1].argmax(axis=1)]
    cells = Cells(covariates, np.random.default_rng(sample).multinomial(people, shares / shares.sum(axis=1)[:, None]))
    block = CalibratedTest(sample, 200, instruments, 2000)
    test, box = block.on(model, cells), model.default_box(cells, [])
    found = calibrated_intervals(Calibration(test, box, 0.0), Quantities(model), block, LEVEL, model.parameters[:1])
    return [test.excess(truth, 0.0, LEVEL) > 0, not found["lower"].iloc[0] <= truth[0] <= found["upper"].iloc[0]]


def main() -> int:
    rows, error = [], np.sqrt(LEVEL * (1 - LEVEL) / SAMPLES)
    with multiprocessing.Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in DESIGNS:
            rates = np.mean(pool.starmap(misses, [(name, sample) for sample in range(SAMPLES)], 5), axis=0)
            rows.append([name, *(100 * rates).round(1), verdict(bool(rates.max() <= 1 - LEVEL + 2 * error))])
    print(f"Percent of {SAMPLES} samples that miss at level {LEVEL}. The simulation error is {100 * error:.1f}.")
    print(tabulate(rows, ["Design", "andrews_shi, θ", "calibrated_projection, first parameter", "Target"], "github"))
    return 0 if all(row[-1] == verdict(True) for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
