"""Where a study's data and model files are, and the copies of them that its jobs read.

A file is *pinned* by its checksum before it is first read. A run copies it before any job starts, so that a later
edit cannot reach a result.
"""

import functools
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from choicebounds.basics.errors import InputError
from choicebounds.basics.provenance import file_digest, model_digest, model_files
from choicebounds.basics.storage import COPIES, atomically
from choicebounds.choices.data.origin import SIMULATED
from choicebounds.data.locate import DEFAULT_FOLDER, PACKAGED, SYNTHETIC, find_file, missing_file
from choicebounds.study.loading import Config, load_config

SYNTHETIC_FILE = "results/{study}/data/{file}"


class Supplied(NamedTuple):
    """A user's file, as it was when it was first read."""

    path: Path
    sha256: str


def _digest(path: Path) -> str:
    try:
        return model_digest(path) if path.suffix == ".py" else file_digest(path)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check that you may read it.") from error


@dataclass(frozen=True)
class Sources:
    name: str
    config: Config
    config_folders: Sequence[Path] = ()
    pinned: dict[str, Supplied] = field(default_factory=dict)  # by the config's name for the file
    from_copies: bool = False  # as in a cluster's job, which must not look at the user's files

    @functools.cached_property
    def folders(self) -> list[Path]:
        """Where data is sought. A relative folder may start at the working folder, or beside a config."""
        bases = [Path(), *(folder for folder in self.config_folders if folder.resolve() != Path.cwd())]
        named = [base / Path(folder).expanduser() for folder in self.config.data_dirs for base in bases]
        return list(dict.fromkeys([*named, DEFAULT_FOLDER, *bases]))

    @property
    def _data(self) -> str | None:
        return self.config.studies[self.name].data

    def supplied(self, name: str) -> Supplied:
        if name not in self.pinned:
            if (path := find_file(name, self.folders)) is None:
                advice = self.config.studies[self.name].obtain if name == self._data else None
                raise missing_file(name, self.folders, advice)
            self.pinned[name] = Supplied(path, _digest(path))
        return self.pinned[name]

    def copy_of(self, name: str) -> Path:
        """Its path depends on the file's content, and not on the file's folder or age."""
        path, sha256 = self.supplied(name)
        return COPIES / self.name / sha256[:16] / path.name

    def find(self, name: str) -> Path:
        """The file from which this process plans."""
        return self.copy_of(name) if self.from_copies else self.supplied(name).path

    def make_copies(self) -> None:
        for name, (path, sha256) in self.pinned.items():
            copy, real = self.copy_of(name), path.resolve()
            beside = model_files(real) - {real} if path.suffix == ".py" else set()
            targets = {real: copy} | {file: copy.parent / file.relative_to(real.parent) for file in beside}
            for source, target in targets.items():
                with atomically(target) as partial:
                    shutil.copyfile(source, partial)
            if _digest(copy) != sha256:
                raise InputError(f"{path} changed while the run was starting. Run the same command again.")

    @property
    def at_hand(self) -> bool:
        """Whether a folder has the data file."""
        return self._data in self.pinned or (self._data is not None and find_file(self._data, self.folders) is not None)

    @property
    def source(self) -> str | None:
        """The data's path or packaged name, as results state it. None while it has yet to be downloaded."""
        if self._data in self.config.downloads and not self.at_hand:
            return None
        return self.record_of(self._data)["source"]

    @property
    def download_line(self) -> str:
        return f"{self.name}: will download {self.config.downloads[str(self._data)].url}"

    def record_of(self, name: str | None) -> dict[str, str | None]:
        """What run.json says of a data file: its source, and its checksum if a user supplied it."""
        if name is None or name.startswith(PACKAGED):
            return {"source": name or SIMULATED, "sha256": None}
        if name in SYNTHETIC:
            return {"source": SYNTHETIC_FILE.format(study=self.name, file=SYNTHETIC[name]), "sha256": None}
        path, sha256 = self.supplied(name)
        return {"source": str(path), "sha256": sha256}

    def job_source(self, name: str | None) -> str:
        """Where a job finds a data file."""
        record = self.record_of(name)
        return self.copy_of(name).as_posix() if name and record["sha256"] else str(record["source"])

    def planning_source(self, name: str | None) -> str:
        """Where this process finds it."""
        return self.job_source(name) if self.from_copies else str(self.record_of(name)["source"])

    @property
    def claims(self) -> dict[str, Any] | None:
        return self.config.studies[self.name].claims_block

    @property
    def generated_files(self) -> list[str]:
        """The synthetic files, which a job writes before any other reads them."""
        names = [self._data, self.claims and self.claims["data"]]
        return [self.job_source(name) for name in names if isinstance(name, str) and name in SYNTHETIC]

    @functools.cached_property
    def checksum_warnings(self) -> list[str]:
        """Raise an error if a file that `downloads` lists is not the one that it describes.

        A user's own study may use a built-in file's name for other data, so that is only a warning.
        """
        warnings = []
        for name in (self._data, self.claims and self.claims["data"]):
            if not isinstance(name, str) or name not in self.config.downloads:
                continue
            (path, sha256), download = self.supplied(name), self.config.downloads[name]
            if sha256 == download.sha256.lower():
                continue
            finding = (
                f"{path} is not the file at {download.url}: its sha256 checksum is {sha256}, and 'downloads' gives "
                f"{download.sha256}."
            )
            built_in = load_config()
            if built_in.downloads.get(name) != download or self.name in built_in.studies:
                raise InputError(
                    f"{finding} It was left as it is. Move it away to have it fetched again or, if you changed it on "
                    "purpose, update 'sha256'."
                )
            warnings.append(f"{finding} If it is your own data, give it another name.")
        return warnings
