"""docs/travel.md runs, and shows what it gets."""

import re

import numpy as np
import pytest

from choicebounds.basics.storage import workflow_root


@pytest.mark.slow
def test_the_page_s_tables_are_its_results_and_hold_the_truth():
    page, made = (workflow_root() / "docs" / "travel.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, made)
    rows = re.findall(r"^\| `(\w+)` (.*)", page.replace("−", "-"), re.MULTILINE)
    shown, results = {name: [*map(float, re.findall(r"-?[\d.]+", cells))] for name, cells in rows}, made["results"]
    after = np.where(made["has"] & (np.arange(4) != 2), made["payoffs"], -np.inf).argmax(axis=1)
    effects = (np.bincount(made["chosen"]) - np.bincount(after, minlength=4)) / len(after)
    truths = {"cost": -0.3, "time": -0.04} | dict(zip(made["modes"], effects, strict=True))
    assert shown.keys() == truths.keys()
    for name, truth in truths.items():
        if name in made["modes"]:
            own = results.counterfactuals.query("scenario == 'no_train' and alternative == @name")
            point, ends = own.query("measure == 'complete'")[["lower", "std_error"]], own.query("measure == 'change'")
        else:
            point = results.estimates.query("parameter == @name")[["estimate", "std_error"]]
            ends = results.projections.query("parameter == @name")
        assert ((ends["lower"] < truth) & (truth < ends["upper"])).all()
        found = [truth, *point.to_numpy().ravel(), *ends[["lower", "upper"]].to_numpy().ravel()]
        assert shown[name] == pytest.approx(found, abs=0.002)
