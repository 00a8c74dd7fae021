"""Where a study's data and model files are, and what the data holds."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from choicebounds.config.loading import Config
from choicebounds.data.locate import DEFAULT_FOLDER, PACKAGED, SYNTHETIC, find_file, missing_file
from choicebounds.data.origin import SIMULATED

# The name must not fit the pattern of the real file.
SYNTHETIC_FILE = "results/{study}/data/synthetic_bes_2017.dta"


@dataclass(frozen=True)
class Sources:
    name: str
    config: Config
    config_folders: Sequence[Path] = ()

    @functools.cached_property
    def folders(self) -> list[Path]:
        """Where data is sought. A relative folder may start at the working folder, or beside a config."""
        bases = [Path(), *(folder for folder in self.config_folders if folder.resolve() != Path.cwd())]
        named = [base / Path(folder).expanduser() for folder in self.config.data_dirs for base in bases]
        return list(dict.fromkeys([*named, DEFAULT_FOLDER, *bases]))

    @property
    def _data(self) -> str | None:
        return self.config.studies[self.name].data

    def find(self, name: str) -> Path:
        if (found := find_file(name, self.folders)) is None:
            raise missing_file(
                name, self.folders, self.config.studies[self.name].obtain if name == self._data else None
            )
        return found

    @property
    def at_hand(self) -> bool:
        """Whether a folder has the data file."""
        return self._data is not None and find_file(self._data, self.folders) is not None

    @property
    def source(self) -> str | None:
        """The data's path or packaged name. None while it has yet to be downloaded."""
        data = self._data
        if data is None or data.startswith(PACKAGED):
            return data or SIMULATED
        if data == SYNTHETIC:
            return SYNTHETIC_FILE.format(study=self.name)
        return None if data in self.config.downloads and not self.at_hand else str(self.find(data))

    @property
    def data_files(self) -> list[str]:
        data = self._data
        return [] if data is None or data.startswith(PACKAGED) else [self.source or str(DEFAULT_FOLDER / data)]
