"""Chunk files, atomic writes, and what makes a result stale."""

import numpy as np
import pytest

from choicebounds import InputError
from choicebounds.basics.provenance import PACKAGE, _imported_files, _modules, library_files
from choicebounds.basics.storage import atomically, write_text
from choicebounds.study.job_files import read_value, write_values


@pytest.mark.parametrize(
    "damage", [lambda content: content[:-40], lambda content: content[:500] + b"??" + content[502:], lambda _: b""]
)
def test_a_damaged_chunk_is_refused(tmp_path, damage):
    write_values(path := tmp_path / "chunk.zip", {"fingerprint": np.arange(500.0)})
    assert read_value(path, "fingerprint").tolist() == list(range(500))
    with pytest.raises(InputError, match="Delete it"):
        read_value(path, "that of other settings")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="Delete it"):
        read_value(path, "fingerprint")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_text(tmp_path / "result", "old")
    with pytest.raises(OSError, match="full"), atomically(tmp_path / "result") as partial:
        partial.write_text("ne")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_bootstrap_depends_on_the_solvers_and_not_on_the_figures():
    names = {path.name for path in library_files(PACKAGE / "choices" / "steps" / "paper.py")}
    assert {"newton.py", "conic.py", "tolerances.py", "priors.py"} <= names
    assert not {"figures.py", "tables.py", "summary.py"} & names


def test_every_import_of_the_library_is_seen():
    for source in PACKAGE.rglob("*.py"):
        named = {
            PACKAGE.parent.joinpath(*name.split(".")) for name in _modules(source) if name.startswith("choicebounds.")
        }
        files = {path for stem in named for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()}
        assert files == _imported_files(source), source
