"""A config's targets: its studies, and the collections.

Nothing is read before it is needed, so that a study whose data is absent troubles no other.
"""

import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import COPIES, Files
from choicebounds.data.keys import StudyKeys
from choicebounds.data.locate import DEFAULT_FOLDER
from choicebounds.data.sources import Sources
from choicebounds.data.table import Table
from choicebounds.planning.family import Gathering, Planned, Request
from choicebounds.planning.tasks import Cost, Plan
from choicebounds.replication.targets import with_printed_numbers
from choicebounds.report.csv_files import ResultFolder
from choicebounds.report.parts import COMMON_FILES
from choicebounds.report.publishing import publish
from choicebounds.study.families import COLLECTIONS, FAMILIES, family_of
from choicebounds.study.loading import Config, load_config

RESULTS = Path("results")


class Target(NamedTuple):
    """One that has been planned."""

    plan: Plan
    files: Files  # the value of its last task
    folder: Path  # where their paths start
    planned: Planned | None = None  # unless it is a collection


@dataclass(frozen=True)
class Targets:
    config: Config
    config_folders: Sequence[Path] = ()
    given: Mapping[str, Table] = field(default_factory=dict)  # tables that stand in for files
    for_jobs: bool = False  # whether other processes will run the plans
    _sources: dict[str, Sources] = field(default_factory=dict)

    @property
    def studies(self) -> Mapping[str, StudyKeys]:
        return self.config.studies

    @functools.cached_property
    def _folders(self) -> list[Path]:
        """Where data is sought. A relative folder may start at the working folder, or beside a config."""
        bases = [Path(), *(folder for folder in self.config_folders if folder.resolve() != Path.cwd())]
        named = [base / Path(folder).expanduser() for folder in self.config.data_dirs for base in bases]
        return list(dict.fromkeys([*named, DEFAULT_FOLDER, *bases]))

    def sources(self, name: str) -> Sources:
        study = self.studies[name]
        advice = {study.data: study.obtain} if study.data and study.obtain else {}
        return self._sources.setdefault(
            name, Sources(name, self._folders, advice, self.given, COPIES / name if self.for_jobs else None)
        )

    def at_hand(self, name: str) -> bool:
        return all(map(self.sources(name).has, self.studies[name].data_files))

    def as_built_in(self, name: str, free: Collection[str]) -> bool:
        built_in, free = load_config(), {"data", *free}
        own, shipped = self.studies[name], built_in.studies[name]
        published = self.sources(name).record(own.data).sha256 == built_in.downloads[str(shipped.data)].sha256
        return published and own.model_dump(exclude=free) == shipped.model_dump(exclude=free)

    def to_download(self, name: str) -> list[str]:
        """The files that must be fetched before a study can be planned."""
        studies = [name, *self.studies[name].other_studies] if name in self.studies else []
        files = [(own, file) for own in studies if own in self.studies for file in self.studies[own].data_files]
        return list(
            dict.fromkeys(
                file for own, file in files if file in self.config.downloads and not self.sources(own).has(file)
            )
        )

    def _checksum_warnings(self, name: str) -> Iterator[str]:
        """Raise an error if a file that `downloads` lists is not the one that it describes.

        A user's own study may use a built-in file's name for other data, so that is only a warning.
        """
        for file in self.studies[name].data_files:
            if (download := self.config.downloads.get(file)) is None:
                continue
            if (supplied := self.sources(name).supplied(file)).sha256 == download.sha256.lower():
                continue
            finding = (
                f"{supplied.path} is not the file at {download.url}: its sha256 checksum is {supplied.sha256}, and "
                f"'downloads' gives {download.sha256}."
            )
            built_in = load_config()
            if built_in.downloads.get(file) != download or name in built_in.studies:
                raise InputError(
                    f"{finding} It was left as it is. Move it away to have it fetched again or, if you changed it on "
                    "purpose, update 'sha256'."
                )
            yield f"{finding} If it is your own data, give it another name."

    def request(self, name: str) -> Request[Any]:
        return Request(name, self.studies[name], self.sources(name), list(self._checksum_warnings(name)), self)

    def of_family(self, name: str) -> list[str]:
        studies = [study for study, keys in self.studies.items() if family_of(keys) is FAMILIES[name]]
        return [*studies, *FAMILIES[name].collections]

    def needs(self, name: str) -> Sequence[str]:
        """The targets whose results it reads."""
        return COLLECTIONS[name].needs(self) if name in COLLECTIONS else []

    def files(self, name: str) -> list[str]:
        """Those that it writes whatever its data hold."""
        if name in COLLECTIONS:
            return [f"{RESULTS}/{path}" for path in COLLECTIONS[name].files(self)]
        study = self.studies[name]
        return [f"{RESULTS}/{name}/{path}" for path in (*family_of(study).files(study), *COMMON_FILES)]

    def plan_study(self, work: Plan, name: str) -> Planned:
        """Raise any error that can be foreseen."""
        try:
            planned = family_of(self.studies[name]).plan(work, self.request(name))
        except InputError as error:
            raise InputError(f"Study '{name}': {error}") from error
        return planned._replace(report=with_printed_numbers(work, name, planned.report))

    def plan(self, name: str) -> Target:
        work, config = Plan(), self.config
        if name in COLLECTIONS:
            finished = {need: ResultFolder(RESULTS / need) for need in self.needs(name)}
            given = Gathering(self, config, config.splits, config.monte_carlo_samples, finished)
            return Target(work, COLLECTIONS[name].plan(work, given), RESULTS)
        planned = self.plan_study(work, name)
        files = work.add("report", Cost(0.3), publish, planned.report, planned.attachments, f"{RESULTS}/{name}")
        return Target(work, files, RESULTS / name, planned)


def summaries(directory: Path, targets: Iterable[str]) -> str:
    """What finished targets print."""
    listed = (
        COLLECTIONS[target].summaries if target in COLLECTIONS else [f"{target}/summary.txt"] for target in targets
    )
    paths = [directory / RESULTS / name for name in dict.fromkeys(itertools.chain(*listed))]
    return "".join("\n" + path.read_text(encoding="utf-8") for path in paths if path.is_file())
