"""A user's own model file: what it receives, and what its mistakes say."""

import numpy as np
import pytest
from studies import fingerprints, prepared, stale
from surveys import write_config

from choicebounds import InputError
from choicebounds.choices.cells import group

GOOD = """
PARAMETERS = {"prior": (0.05, 0.95)}

def primitives(theta, cell):
    return [[[1, 0], [0, cell["stake"]]]], [1 - theta["prior"], theta["prior"]], [1]
"""


def run_of(tmp_path, text):
    (tmp_path / "mine.py").write_text(text)
    simulation = {"truth": {"prior": 0.3}, "information": {"complete": 1}, "blocks": [{"values": {"stake": [1, 2]}}]}
    study = {"model": "mine.py", "alternatives": ["a", "b"], "covariates": ["stake"], "simulation": simulation}
    write_config(tmp_path, {"studies": {"mine": study}})
    return prepared("mine", None, tmp_path)


def test_estimates_and_caps_come_from_the_file(tmp_path):
    run = run_of(tmp_path, GOOD)
    complete, degenerate = run.model.fits(run.sample.cells)
    assert (complete.status, complete.estimates["prior"][0]) == ("converged", pytest.approx(0.3, abs=1e-6))
    assert (degenerate.status, degenerate.method) == ("flat", "least_squares")
    caps = run.model.probability_caps(np.array([0.3]), run.sample.cells.covariates)
    assert caps == pytest.approx(np.array([[1, 0.6], [1, 0.9]]), abs=1e-7)


def test_an_edit_redoes_the_study(tmp_path):
    run_of(tmp_path, GOOD)
    before = fingerprints(tmp_path, "mine")
    run_of(tmp_path, GOOD.replace("[1, 0]", "[2, 0]"))
    assert {"estimates", "identified_set"} <= stale(before, fingerprints(tmp_path, "mine"))


def test_so_does_an_edit_to_a_module_that_it_imports(tmp_path):
    digests = set()
    for text in ("STAKE = 1", "STAKE = 2"):
        (tmp_path / "my_stakes.py").write_text(text)
        digests.add(run_of(tmp_path, "from my_stakes import STAKE" + GOOD).model.sha256)
    assert len(digests) == 2


def test_hidden_columns_become_a_prior_within_each_cell():
    rows = np.array([[1, 5], [2, 7], [1, 6], [1, 5], [1, 5.0]])
    covariates, members = group(rows[:, None], np.ones(5), hidden=1)
    assert covariates[:, 0].tolist() == [[1, 0.75, 5, 0.25, 6], [2, 1, 7, 0, 0]]
    assert members.tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def primitives", "def primitive", "needs a function primitives"),
        ("(0.05, 0.95)", "0.5", "needs limits for each parameter"),
        ("PARAMETERS =", "import absent\nPARAMETERS =", "failed to load, on line 2. ModuleNotFoundError"),
        ('cell["stake"]', 'cell["stakes"]', "on line 5. There is no 'stakes'. Did you mean 'stake'"),
        ("1 - theta", "2 - theta", "prior sums to 2"),
        ("[[[1, 0], ", "[[[1, 0], [0, 0], ", "there are 2 alternatives"),
        (", [1]\n", "\n", "three things"),
        ('{"prior"', '{"belief"', "'prior', which is no parameter"),
    ],
)
def test_a_mistake_in_the_file(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        run_of(tmp_path, GOOD.replace(old, new))
