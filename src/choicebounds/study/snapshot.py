"""What a run fixes when it starts, for the cluster's jobs, each of which reads the Snakefile again."""

import atexit
import pickle
import secrets
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from choicebounds.basics.errors import InputError
from choicebounds.basics.provenance import library_digest
from choicebounds.basics.storage import RECORDS, atomically
from choicebounds.study.loading import Config


@dataclass
class Snapshot:
    config: Config
    config_folders: list[Path]
    name: str = field(default_factory=lambda: f"run_{secrets.token_hex(6)}")
    library: str = field(default_factory=library_digest)

    @property
    def folder(self) -> Path:
        """It lasts as long as the run."""
        return RECORDS / self.name

    def save(self) -> None:
        if not self.folder.exists():
            atexit.register(shutil.rmtree, self.folder.resolve(), ignore_errors=True)
        with atomically(self.folder / "snapshot.pickle") as partial:
            partial.write_bytes(self.library.encode() + b"\n" + pickle.dumps(self))

    @classmethod
    def load(cls, name: str) -> "Snapshot":
        try:
            library, _, content = (RECORDS / name / "snapshot.pickle").read_bytes().partition(b"\n")
        except FileNotFoundError as error:
            raise InputError("The run that submitted this job has ended. Run the same command again.") from error
        if library.decode() != library_digest():
            raise InputError("choicebounds itself was changed during the run. Run the same command again.")
        snapshot: Snapshot = pickle.loads(content)
        return snapshot
