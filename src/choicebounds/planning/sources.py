"""Where a study's data and model files are, and what the data holds."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from choicebounds.config.loading import Config
from choicebounds.data.locate import DEFAULT_FOLDER, PACKAGED, SYNTHETIC, find_file, missing_file
from choicebounds.data.origin import SIMULATED

SYNTHETIC_FILE = "results/{study}/data/{file}"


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
        return None if data in self.config.downloads and not self.at_hand else self._path(data)

    @property
    def download_line(self) -> str:
        return f"{self.name}: will download {self.config.downloads[str(self._data)].url}"

    def _path(self, name: str) -> str:
        return (
            SYNTHETIC_FILE.format(study=self.name, file=SYNTHETIC[name]) if name in SYNTHETIC else str(self.find(name))
        )

    @property
    def claims(self) -> dict[str, Any] | None:
        """A study's block of claims, with the path of its file."""
        block = self.config.studies[self.name].claims_block
        return block and block | {"data": self._path(block["data"])}

    @property
    def data_files(self) -> list[str]:
        data = self._data
        files = [] if data is None or data.startswith(PACKAGED) else [self.source or str(DEFAULT_FOLDER / data)]
        return [*files, self.claims["data"]] if self.claims else files
