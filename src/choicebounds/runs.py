"""A study that has been checked against its data, and is ready for the workflow."""

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from choicebounds.config.loading import Config
from choicebounds.config.study import Study
from choicebounds.data.locate import DEFAULT_FOLDER, PACKAGED, find_file, missing_file
from choicebounds.data.readers import read_table
from choicebounds.data.sample import Sample, build_sample
from choicebounds.errors import InputError
from choicebounds.inference.paper import thin_cell_warning
from choicebounds.models.base import Resolution
from choicebounds.planning import Plan, plan_paper_test
from choicebounds.provenance import file_digest
from choicebounds.solvers.licence import require_mosek


@dataclass(frozen=True)
class Run:
    """Nothing is read before it is needed, so that a study whose data is absent troubles no other."""

    name: str
    config: Config
    config_folders: Sequence[Path] = ()

    @property
    def study(self) -> Study:
        return self.config.studies[self.name]

    @functools.cached_property
    def folders(self) -> list[Path]:
        """Where data is sought. A relative folder may start at the working folder, or beside a config."""
        bases = [Path(), *(folder for folder in self.config_folders if folder.resolve() != Path.cwd())]
        named = [base / Path(folder).expanduser() for folder in self.config.data_dirs for base in bases]
        return list(dict.fromkeys([*named, DEFAULT_FOLDER, *bases]))

    @property
    def source(self) -> str | None:
        """The data's path or packaged name. None while it has yet to be downloaded."""
        if self.study.data.startswith(PACKAGED):
            return self.study.data
        found = find_file(self.study.data, self.folders)
        if found is None and self.study.data not in self.config.downloads:
            raise missing_file(self.study.data, self.folders)
        return None if found is None else str(found)

    @property
    def data_files(self) -> list[str]:
        source = self.source or str(DEFAULT_FOLDER / self.study.data)
        return [] if source.startswith(PACKAGED) else [source]

    @functools.cached_property
    def sample(self) -> Sample:
        assert self.source is not None
        sample = build_sample(read_table(self.source), self.study.layout())
        self.study.build_model().check(sample.cells)
        return sample

    @functools.cached_property
    def resolution(self) -> Resolution:
        return self.study.build_model().resolve(Resolution(**self.study.discretisation.model_dump()))

    @functools.cached_property
    def plan(self) -> Plan | None:
        if "paper" not in self.study.tests:
            return None
        model = self.study.build_model()
        return plan_paper_test(self.study, model.parameters, model.program_shape(self.resolution), self.sample.cells)

    def check(self) -> str:
        """Raise any error that can be foreseen, and otherwise say what is about to run."""
        if self.study.solver == "mosek":
            require_mosek()
        try:
            if self.source is None:
                return f"{self.name}: will download {self.config.downloads[self.study.data].url}"
            report, plan = self.sample.report(), self.plan
        except InputError as error:
            raise InputError(f"Study '{self.name}': {error}") from error
        lines = [
            f"{self.name}: {report['people']:,} people in {report['cells']:,} cells, after dropping "
            f"{report['rows_dropped']:,} rows with missing values."
        ]
        if plan is not None:
            lines.append(f"The 'paper' test takes {plan.thetas:,} values of θ, and roughly {_duration(plan.seconds)}.")
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings()])

    def warnings(self) -> list[str]:
        cells = self.sample.cells
        unchosen = [
            name for name, total in zip(self.study.alternatives, cells.counts.sum(axis=0), strict=True) if not total
        ]
        warnings = [f"No one chose {', '.join(unchosen)}. Check the values in 'alternatives'."] if unchosen else []
        if self.plan is not None and (thin := thin_cell_warning(cells)):
            warnings.append(thin)
        return warnings

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """Plain data for the jobs. Each takes only the entries that can change its output."""
        model, study = self.study.build_model(), self.study.model_dump(mode="json")
        resolved = study | {"discretisation": asdict(self.resolution)} | ({"grid": self.plan.grid} if self.plan else {})
        hypotheses = self.study.hypotheses
        return resolved | {
            "name": self.name,
            "resolved": resolved,
            "source": self.source,
            "data_sha256": file_digest(Path(self.data_files[0])) if self.data_files else None,
            "layout": self.study.layout(),
            "model": model.describe(),
            "resolution": asdict(self.resolution),
            "grid_size": self.plan.thetas if self.plan else None,
            "hypotheses": {name: [theta[key] for key in model.parameters] for name, theta in hypotheses.items()},
            "warnings": self.warnings(),
        }


def _duration(seconds: float) -> str:
    if seconds > 7200:
        return f"{seconds / 3600:,.0f} core-hours"
    return f"{seconds / 60:.0f} core-minutes" if seconds > 90 else "a core-minute or less"
