"""Where a study's data and model files are.

A file is *pinned* by its checksum before it is first read, so that no edit can come between a result and its record.
"""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from choicebounds.basics.errors import InputError
from choicebounds.basics.provenance import file_digest, model_digest, model_files
from choicebounds.basics.storage import atomically
from choicebounds.data.keys import FileForm
from choicebounds.data.locate import PACKAGED, SYNTHETIC, find_file, missing_file
from choicebounds.data.readers import read_table
from choicebounds.data.table import Table

SYNTHETIC_FILE = "data/{file}"
# The source that a simulation's record gives.
SIMULATED = "simulation"


class Supplied(NamedTuple):
    """A user's file, as it was when it was first read."""

    path: Path
    sha256: str


class DataRecord(NamedTuple):
    """What run.json says of a data file."""

    source: str
    sha256: str | None = None  # if a user supplied the file


def _digest(path: Path) -> str:
    try:
        return model_digest(path) if path.suffix == ".py" else file_digest(path)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check that you may read it.") from error


def _require_unchanged(supplied: Supplied, read: Path) -> None:
    if _digest(read) != supplied.sha256:
        raise InputError(f"{supplied.path} changed while the run was starting. Run the same command again.")


@dataclass(frozen=True)
class Sources:
    """Files are known by the config's name for them."""

    study: str
    folders: Sequence[Path]
    advice: Mapping[str, str] = field(default_factory=dict)  # for someone who lacks a file
    given: Mapping[str, Table] = field(default_factory=dict)  # tables that stand in for files
    copies: Path | None = None  # where a workflow's jobs find the user's model
    pinned: dict[str, Supplied] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return name in self.given or name in self.pinned or find_file(name, self.folders) is not None

    def supplied(self, name: str) -> Supplied:
        if name not in self.pinned:
            if (path := find_file(name, self.folders)) is None:
                raise missing_file(name, self.folders, self.advice.get(name))
            self.pinned[name] = Supplied(path, _digest(path))
        return self.pinned[name]

    def record(self, name: str | None) -> DataRecord:
        if name is None or name in self.given or name.startswith(PACKAGED):
            return DataRecord(name or SIMULATED)
        if name in SYNTHETIC:
            return DataRecord(f"results/{self.study}/{SYNTHETIC_FILE.format(file=SYNTHETIC[name])}")
        path, sha256 = self.supplied(name)
        return DataRecord(str(path), sha256)

    def table(self, name: str, form: FileForm) -> Table:
        if name in self.given:
            return self.given[name]
        table = read_table(self.record(name).source, form)
        if name in self.pinned:
            _require_unchanged(self.pinned[name], self.pinned[name].path)
        return table

    def copy_of(self, model: str) -> Path | None:
        """Its path depends on the file's content, and not on the file's folder or age."""
        path, sha256 = self.supplied(model)
        return self.copies and self.copies / sha256[:16] / path.name

    def copy_models(self) -> None:
        """Each with the modules beside it that it imports."""
        for name, supplied in self.pinned.items():
            if supplied.path.suffix == ".py" and (copy := self.copy_of(name)):
                real = supplied.path.resolve()
                for file in model_files(real):
                    with atomically(copy if file == real else copy.parent / file.relative_to(real.parent)) as partial:
                        shutil.copyfile(file, partial)
                _require_unchanged(supplied, copy)
