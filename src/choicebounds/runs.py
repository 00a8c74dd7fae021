"""A study that has been checked against its data, and is ready for the workflow."""

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from choicebounds.config.loading import Config
from choicebounds.config.study import Study
from choicebounds.data.locate import DEFAULT_FOLDER, PACKAGED, find_file, missing_file
from choicebounds.data.origin import SIMULATED, load_sample
from choicebounds.data.sample import Sample, sample_line
from choicebounds.errors import InputError
from choicebounds.inference.paper import thin_cell_warning
from choicebounds.models.base import Model, Resolution
from choicebounds.planning import Plan, audit_size, plan_identified_set, plan_paper_test, program_seconds, search_budget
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

    def _find(self, name: str) -> Path:
        if (found := find_file(name, self.folders)) is None:
            raise missing_file(name, self.folders)
        return found

    @property
    def source(self) -> str | None:
        """The data's path or packaged name. None while it has yet to be downloaded."""
        data = self.study.data
        if data is None or data.startswith(PACKAGED):
            return data or SIMULATED
        waiting = data in self.config.downloads and find_file(data, self.folders) is None
        return None if waiting else str(self._find(data))

    @property
    def data_files(self) -> list[str]:
        data = self.study.data
        return [] if data is None or data.startswith(PACKAGED) else [self.source or str(DEFAULT_FOLDER / data)]

    @functools.cached_property
    def model(self) -> Model:
        model = self.study.build_model(self._find)
        try:
            self.study.check_against(model)
        except ValueError as error:
            raise InputError(str(error)) from error
        return model

    @functools.cached_property
    def resolution(self) -> Resolution:
        return self.model.resolve(Resolution(**self.study.discretisation.model_dump()))

    @functools.cached_property
    def _origin(self) -> dict[str, Any]:
        """Everything on which the cells depend."""
        origin = {"source": self.source, "layout": self.study.layout(), "simulation": None}
        if self.study.simulation is None:
            return origin | {"sha256": file_digest(Path(self.data_files[0])) if self.data_files else None}
        simulation = {"simulation": self.study.simulation.model_dump(), "seed": self.study.seed, "sha256": None}
        return origin | simulation | {"model": self.model.describe(), "resolution": asdict(self.resolution)}

    @functools.cached_property
    def sample(self) -> Sample:
        sample = load_sample(self._origin)
        self.model.check(sample.cells)
        return sample

    @functools.cached_property
    def _shape(self) -> tuple[int, int, int]:
        return self.model.program_shape(self.resolution, self.sample.cells)

    @functools.cached_property
    def plans(self) -> dict[str, Plan]:
        """For each test that runs on a grid."""
        plans, cells, parameters = {}, self.sample.cells, self.model.parameters
        if "identified_set" in self.study.tests:
            distinct = len(self.model.distinct_cells(cells))
            plans["identified_set"] = plan_identified_set(self.study, parameters, self._shape, distinct)
        if "paper" in self.study.tests:
            plans["paper"] = plan_paper_test(self.study, parameters, self._shape, cells)
        return plans

    @property
    def has_simplex(self) -> bool:
        """Whether one triangle can show the whole population's prediction set."""
        return self.study.exact and self.sample.cells.counts.shape == (1, 3)

    @property
    def refinement(self) -> list[int]:
        return sorted(set(self.study.refinement or self.model.refined[1]))

    def check(self) -> str:
        """Raise any error that can be foreseen, and otherwise say what is about to run."""
        if self.study.solver == "mosek":
            require_mosek()
        try:
            if self.source is None:
                return f"{self.name}: will download {self.config.downloads[str(self.study.data)].url}"
            lines = [f"{self.name}: {sample_line(self.sample.report(), self.study.simulation is not None)}"]
            for test, plan in self.plans.items():
                lines.append(f"  '{test}' takes {plan.thetas:,} values of θ, and roughly {_duration(plan.seconds)}.")
            if self.study.refinement:
                count: dict[str, Any] = {self.model.refined[0]: self.refinement[-1]}
                finest = replace(self.resolution, method="outer", **count)
                program_seconds(self.model.program_shape(finest, self.sample.cells))
        except InputError as error:
            raise InputError(f"Study '{self.name}': {error}") from error
        return "\n".join(lines + [f"  Warning: {warning}" for warning in self.warnings()])

    def warnings(self) -> list[str]:
        cells, warnings = self.sample.cells, []
        unchosen = [
            name for name, total in zip(self.study.alternatives, cells.counts.sum(axis=0), strict=True) if not total
        ]
        if unchosen and self.study.simulation is None:
            warnings.append(f"No one chose {', '.join(unchosen)}. Check the values in 'alternatives'.")
        if "paper" in self.plans and (thin := thin_cell_warning(cells)):
            warnings.append(thin)
        if "identified_set" in self.plans and not cells.exact:
            warnings.append(
                "'identified_set' takes the sample's frequencies as exact. It is no confidence region, and sampling "
                "error alone can empty it or exclude the truth."
            )
        return warnings

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """Plain data for the jobs. Each takes only the entries that can change its output."""
        model, plans, resolution = self.model, self.plans, asdict(self.resolution)
        resolved = self.study.model_dump(mode="json") | {"discretisation": resolution}
        if plans and self.study.audit_programs is None:
            resolved["audit_programs"] = audit_size(self._shape)
        # Two tests may choose different grids, which no one block could state.
        resolved |= {"grid": next(iter(plans.values())).grid} if len(plans) == 1 else {}
        resolved |= {"data": self.source} if self.study.data else {}
        resolved |= {"model": model.describe()["path"]} if model.kind == "custom" else {}
        named = {name: [theta[key] for key in model.parameters] for name, theta in self.study.named_thetas.items()}
        truth = self.study.simulation.truth if self.study.simulation else None
        return resolved | {
            "name": self.name,
            "resolved": resolved,
            "origin": self._origin,
            "model": model.describe(),
            "resolution": resolution,
            "box": self.study.limits,
            "grid": plans["paper"].grid if "paper" in plans else None,
            "grid_size": plans["paper"].thetas if "paper" in plans else None,
            "set_grid": plans["identified_set"].grid if "identified_set" in plans else None,
            "budget": search_budget(self._shape, self.sample.cells) if model.caps_need_programs else None,
            "hypotheses": named,
            "truth": truth and {name: truth[name] for name in model.parameters},
            "warnings": self.warnings(),
        }


def _duration(seconds: float) -> str:
    if seconds > 7200:
        return f"{seconds / 3600:,.0f} core-hours"
    return f"{seconds / 60:.0f} core-minutes" if seconds > 90 else "a core-minute or less"
