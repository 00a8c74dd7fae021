"""Chunk files, atomic writes, and what makes a result stale."""

import numpy as np
import pytest

from choicebounds import InputError
from choicebounds.basics.provenance import library_files
from choicebounds.basics.storage import atomically, write_text
from choicebounds.choices.inference.chunks import join_chunks, write_chunk
from choicebounds.solvers.routes import Solver
from choicebounds.study.loading import workflow_root


def chunk(folder, start, stop, theta=0.0):
    path = folder / f"cells_{start}-{stop}.npz"
    write_chunk(path, np.array([[theta]]), range(start, stop), Solver(programs=2), distances=[np.arange(start, stop)])
    return path


def test_chunks_join_in_any_order(tmp_path):
    joined = join_chunks([chunk(tmp_path, 2, 5), chunk(tmp_path, 0, 2)], 5)
    assert (joined["distances"].tolist(), joined["programs"]) == ([[0, 1, 2, 3, 4]], 4)


@pytest.mark.parametrize("chunks", [[(0, 2)], [(0, 2), (3, 5)], [(0, 3), (2, 5)], [(0, 2), (2, 5, 1.0)]])
def test_chunks_that_do_not_fit_are_refused(tmp_path, chunks):
    with pytest.raises(InputError, match="do not fit"):
        join_chunks([chunk(tmp_path, *arguments) for arguments in chunks], 5)


def test_a_truncated_chunk_is_refused(tmp_path):
    path = chunk(tmp_path, 0, 5)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="Delete it"):
        join_chunks([path], 5)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_text(tmp_path / "result", "old")
    with pytest.raises(OSError, match="full"), atomically(tmp_path / "result") as partial:
        partial.write_text("ne")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_bootstrap_depends_on_the_solvers_and_not_on_the_figures():
    names = {path.name for path in library_files(workflow_root() / "workflow" / "scripts" / "paper_bootstrap.py")}
    assert {"newton.py", "conic.py", "tolerances.py", "priors.py"} <= names
    assert not {"figures.py", "tables.py", "summary.py"} & names
