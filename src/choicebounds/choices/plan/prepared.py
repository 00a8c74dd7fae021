"""A study that has been checked against its data, and is ready for the workflow."""

import functools
from dataclasses import asdict, dataclass, replace
from typing import Any, cast

from choicebounds.basics.errors import InputError
from choicebounds.choices.cells import Cells
from choicebounds.choices.config.choice_sets import ChoiceSetStudy, DeductibleStudy
from choicebounds.choices.config.settings import SEARCHED
from choicebounds.choices.config.study import Study
from choicebounds.choices.data.claims import with_claim_probabilities
from choicebounds.choices.data.origin import load_sample
from choicebounds.choices.data.sample import Sample, build_sample, sample_line, subgroup_cells
from choicebounds.choices.data.synthetic import synthetic_tables
from choicebounds.choices.featured import featured_parameters
from choicebounds.choices.inference.likelihood_ratio import solves_programs
from choicebounds.choices.inference.paper import thin_cell_warning
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.models.custom import CustomModel
from choicebounds.choices.plan.chunks import (
    Evaluation,
    Plan,
    audit_size,
    calibration_budget,
    duration,
    plan_andrews_shi,
    plan_end_programs,
    plan_identified_set,
    plan_paper_limits,
    plan_paper_test,
    program_seconds,
    refuse_large_calibration,
    search_budget,
)
from choicebounds.choices.plan.scenarios import ScenarioPlan, plan_scenario
from choicebounds.choices.search.moment_grid import grid_size
from choicebounds.data.misspellings import absent_values
from choicebounds.data.readers import read_table
from choicebounds.data.sources import Sources
from choicebounds.data.steps import Prepared, prepare
from choicebounds.solvers.licence import require_mosek

FEW_CLUSTERS = 30


@dataclass(frozen=True)
class Run(Sources):
    """Nothing is read before it is needed, so that a study whose data is absent troubles no other."""

    @property
    def declared(self) -> Study:
        return cast(Study, self.config.studies[self.name])

    @functools.cached_property
    def _recipe(self) -> dict[str, Any]:
        return self.declared.model_dump(include={"missing_codes", "steps"})

    @property
    def _file(self) -> dict[str, Any]:
        return self.declared.file.model_dump()

    @functools.cached_property
    def _synthesis(self) -> dict[str, Any] | None:
        """Everything on which a synthetic file depends."""
        study = self.declared
        if study.synthetic is None:
            return None
        model = {"model": study.build_model(self.find).describe(), "resolution": asdict(Resolution())}
        own = study.model_dump(include={"data", "synthetic", "seed"})
        return self._recipe | model | own | {"layout": study.layout(), "claims": study.claims_block}

    @property
    def _prepared(self) -> Prepared | None:
        """None is not remembered, since a download may be about to bring the data."""
        return None if self.declared.simulation is not None or self.source is None else self._read

    @functools.cached_property
    def _read(self) -> Prepared:
        """A synthetic file is made in memory, because plans are needed before any job has run."""
        made = synthetic_tables(self._synthesis) if self._synthesis else []
        table = made[0] if made else read_table(self.planning_source(self.declared.data), self._file)
        prepared = prepare(table, **self._recipe, layout=self.declared.layout())
        if block := self.claims:
            claims = made[1] if made else read_table(self.planning_source(block["data"]), block["file"])
            return with_claim_probabilities(prepared, claims, block)
        return prepared

    @functools.cached_property
    def _fitted_to_data(self) -> tuple[Study, list[str]]:
        return self.declared.fitted_to(self._read.table)

    @property
    def _fitted(self) -> tuple[Study, list[str]]:
        return self._fitted_to_data if self._prepared else (self.declared, [])

    @property
    def study(self) -> Study:
        """The study as it runs on its data."""
        return self._fitted[0]

    @property
    def label(self) -> str | None:
        """What every table and figure must say, unless the data are real. A renamed file keeps its title."""
        if self.declared.simulation is not None:
            return "simulated"
        return "synthetic" if self._prepared and "synthetic" in self._prepared.table.title.casefold() else None

    @functools.cached_property
    def model(self) -> Model:
        model = self.study.build_model(self.find)
        if isinstance(model, CustomModel) and self.from_copies:
            model = replace(model, path=str(self.supplied(self.study.model).path), copy=model.path)
        try:
            self.study.check_against(model)
            self.study.check_tests(model, self.config.studies)
        except ValueError as error:
            raise InputError(str(error)) from error
        return model

    @property
    def _job_model(self) -> dict[str, Any]:
        if isinstance(self.model, CustomModel):
            return self.model.describe() | {"copy": self.copy_of(self.study.model).as_posix()}
        return self.model.describe()

    @functools.cached_property
    def resolution(self) -> Resolution:
        return self.model.resolve(
            replace(Resolution(**self.study.discretisation.model_dump()), method=self.study.method)
        )

    @functools.cached_property
    def _origin(self) -> dict[str, Any]:
        """Everything on which the cells depend."""
        origin = {"source": self.job_source(self.study.data), "layout": self.study.layout(), "file": self._file}
        origin |= self._recipe
        if self.study.simulation is None:
            claims = self.claims and self.claims | {"data": self.job_source(self.claims["data"])}
            return origin | {"simulation": None, "claims": claims}
        simulation = {"simulation": self.study.simulation.model_dump(), "seed": self.study.seed}
        return origin | simulation | {"model": self.model.describe(), "resolution": asdict(self.resolution)}

    @functools.cached_property
    def sample(self) -> Sample:
        sample = build_sample(self._prepared, self.study.layout()) if self._prepared else load_sample(self._origin)
        self.model.check(sample.cells)
        return sample

    @functools.cached_property
    def subgroups(self) -> dict[str, Cells]:
        named = self.study.model_dump(include={"subgroups"})["subgroups"].items()
        return {name: subgroup_cells(self.sample, self.study.layout(), name, conditions) for name, conditions in named}

    @property
    def bounds_set_sizes(self) -> bool:
        return isinstance(self.study, ChoiceSetStudy) and self.study.set_sizes

    @property
    def grid_step(self) -> float | None:
        return self.study.grid_step if isinstance(self.study, DeductibleStudy) else None

    @functools.cached_property
    def shape(self) -> tuple[int, int, int]:
        return self.model.program_shape(self.resolution, self.sample.cells)

    @functools.cached_property
    def evaluation(self) -> Evaluation:
        """The cost of the moments of `andrews_shi`, which `calibrated_projection` shares."""
        program = program_seconds(self.shape) if self.model.caps_need_programs else 0.0
        return Evaluation.of(self.study, self.model, self.sample.cells, program)

    @functools.cached_property
    def plans(self) -> dict[str, Plan]:
        """For each test that runs in chunks."""
        plans, cells, parameters = {}, self.sample.cells, self.model.parameters
        if "identified_set" in self.study.tests:
            distinct = len(self.model.distinct_cells(cells))
            plans["identified_set"] = plan_identified_set(self.study, parameters, self.shape, distinct)
        if "paper" in self.study.tests and self.study.method == "limits":
            plans["paper"] = plan_paper_limits(self.study, parameters, cells)
        elif "paper" in self.study.tests:
            plans["paper"] = plan_paper_test(self.study, parameters, self.shape, cells)
        if "andrews_shi" in self.study.tests:
            grid = grid_size(self.grid_step) if self.grid_step else None
            plans["andrews_shi"] = plan_andrews_shi(self.study, self.evaluation, len(self.study.named_thetas), grid)
        return plans

    @functools.cached_property
    def paper_programs(self) -> Plan:
        """The chunks in which the `paper` test solves (D.6) and (D.8)."""
        if self.study.method != "limits":
            return self.plans["paper"]
        quantities = len(self.model.quantities(self.model.any_theta()[None])) + len(self.study.functions)
        return plan_end_programs(self.study, 2 * quantities * len(self.study.levels), self.shape, self.sample.cells)

    @property
    def _grids(self) -> dict[str, Plan]:
        return {test: plan for test, plan in self.plans.items() if test not in SEARCHED}

    @functools.cached_property
    def _searches(self) -> dict[str, dict[str, Any]]:
        """What the search of each test reads."""
        study, cells = self.study, self.sample.cells
        budget = search_budget(self.shape, cells, study.splits) if solves_programs(self.model, cells) else None
        blocks: dict[str, dict[str, Any]] = {"likelihood_ratio": {"splits": study.splits, "budget": budget}}
        if "andrews_shi" in self.plans:
            blocks["andrews_shi"] = study.andrews_shi.model_dump() | self.plans["andrews_shi"].grid
        if "calibrated_projection" in study.tests or self.bounds_set_sizes:
            own = {"replicates": study.replicates, "instruments": study.andrews_shi.instruments}
            blocks["calibrated_projection"] = own | {"budget": calibration_budget(self.evaluation)}
        if study.method == "limits":
            blocks["paper"] = {"replicates": study.replicates, "budget": None}
        shared = {"seed": study.seed, "search_seed": self._search_seed, "effort": study.search.effort}
        return {test: block | shared | {"test": test} for test, block in blocks.items()}

    @property
    def _search_seed(self) -> int:
        return self.study.seed if self.study.search.seed is None else self.study.search.seed

    @functools.cached_property
    def scenarios(self) -> dict[str, ScenarioPlan]:
        grids, scenarios = {test: plan.thetas for test, plan in self._grids.items()}, {}
        for name, scenario in self.study.counterfactuals.items():
            try:
                scenarios[name] = plan_scenario(self.study, scenario, self.model, self.sample, grids)
            except InputError as error:
                raise InputError(f"The scenario '{name}': {error}") from error
        return scenarios

    @property
    def descriptives(self) -> list[str]:
        """The tables that describe how the sample was made."""
        tables = ["steps", "people", *["positions"] * bool(self.study.described()["positions"])] * bool(
            self.study.steps
        )
        return tables + ["claims"] * bool(self.claims)

    @property
    def has_simplex(self) -> bool:
        """Whether one triangle can show the whole population's prediction set."""
        return self.study.exact and self.model.has_states and self.sample.cells.counts.shape == (1, 3)

    @property
    def refinement(self) -> list[int]:
        return sorted(set(self.study.refinement or self.model.refined[1]))

    def check(self) -> str:
        """Raise any error that can be foreseen, and otherwise say what is about to run."""
        if self.declared.solver == "mosek":
            require_mosek()
        try:
            if self.source is None:
                return self.download_line
            warnings = self.warnings()
            lines = [f"{self.name}: {sample_line(self.sample.report(), self.label)}"]
            shares = len(self.study.informed_share)
            lines += [_work_line(test, [plan] * shares) for test, plan in self._grids.items()]
            if self.study.method == "limits" and "paper" in self.plans:
                lines.append(_work_line("paper", [self.paper_programs] * shares, " at its ends"))
            for name, scenario in self.scenarios.items():
                if not scenario.closed:
                    lines.append(_work_line(name, [*scenario.plans.values()] * shares))
                elif scenario.plans:
                    lines.append(_work_line(name, [*scenario.plans.values()], " at its ends"))
            if "calibrated_projection" in self._searches:
                refuse_large_calibration(self.study, self.evaluation)
            if self.subgroups:
                lines.append(
                    f"  Subgroups: {', '.join(f'{name} {own.people:,}' for name, own in self.subgroups.items())}."
                )
            if self.grid_step and "andrews_shi" in self.plans:
                lines.append(f"  'andrews_shi' takes a grid of {grid_size(self.grid_step):,} values of θ.")
            if self.study.refinement:
                count: dict[str, Any] = {self.model.refined[0]: self.refinement[-1]}
                finest = replace(self.resolution, method="outer", **count)
                program_seconds(self.model.program_shape(finest, self.sample.cells))
        except InputError as error:
            raise InputError(f"Study '{self.name}': {error}") from error
        return "\n".join(lines + [f"  Warning: {warning}" for warning in warnings])

    def warnings(self) -> list[str]:
        warnings = [*self.checksum_warnings, *(self._prepared.warnings if self._prepared else ()), *self._fitted[1]]
        warnings += self.sample.warnings
        for name, conditions in self.study.model_dump(include={"subgroups"})["subgroups"].items():
            warnings += absent_values(self.sample.table, f"The subgroup '{name}'", conditions.items())
        cells = self.sample.cells
        unchosen = [
            name for name, total in zip(self.study.alternatives, cells.counts.sum(axis=0), strict=True) if not total
        ]
        if unchosen and self.study.simulation is None:
            warnings.append(f"No one chose {', '.join(unchosen)}. Check the values in 'alternatives'.")
        if "paper" in self.plans and (thin := thin_cell_warning(cells)):
            warnings.append(thin)
        if self.study.cluster and cells.units.size < FEW_CLUSTERS:
            warnings.append(
                f"There are only {cells.units.size} clusters. With fewer than {FEW_CLUSTERS}, standard errors and "
                "confidence regions are apt to be too small."
            )
        if "identified_set" in self.plans and not cells.exact:
            warnings.append(
                "'identified_set' takes the sample's frequencies as exact. It is no confidence region, and sampling "
                "error alone can empty it or exclude the truth."
            )
        return warnings

    def _design_notes(self) -> list[str]:
        weight, cluster = self.study.weight, self.study.cluster
        parts = [f"weight people by '{weight}'"] * bool(weight)
        parts += [
            f"allow for {self.sample.cells.units.size:,} clusters in '{cluster}'" for _ in filter(None, [cluster])
        ]
        return [f"Estimates and tests {' and '.join(parts)}. 'likelihood_ratio' is not valid with that."] * bool(parts)

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """Plain data for the jobs. Each takes only the entries that can change its output."""
        model, plans, resolution = self.model, self._grids, asdict(self.resolution)
        resolved = self.study.model_dump(mode="json") | {"discretisation": resolution}
        if plans and self.study.audit_programs is None:
            # Beside the limits, programs decide nothing, so the informed shares split one audit.
            shares = len(self.study.informed_share) if self.study.method == "limits" else 1
            resolved["audit_programs"] = max(2, audit_size(self.shape) // shares)
        # Two tests may choose different grids, which no one block could state.
        resolved |= {"grid": next(iter(plans.values())).grid} if len(plans) == 1 else {}
        resolved |= {"data": self.source} if self.study.data and not self._synthesis else {}
        claims_record = self.record_of(self.claims["data"]) if self.claims else None
        if self.claims and claims_record and not self._synthesis:
            resolved["claims"] = self.claims | {"data": claims_record["source"]}
        resolved |= {"model": model.describe()["path"]} if model.kind == "custom" else {}
        named = {name: [theta[key] for key in model.parameters] for name, theta in self.study.named_thetas.items()}
        resolved |= {"counterfactuals": {name: scenario.block for name, scenario in self.scenarios.items()}}
        population = self.study.population and self.study.population.model_dump(include={"truth", "information"})
        return resolved | {
            "name": self.name,
            "resolved": resolved,
            "origin": self._origin | ({"model": self._job_model} if self.study.simulation else {}),
            "data_record": self.record_of(self.study.data),
            "claims_record": claims_record,
            "model": self._job_model,
            "resolution": resolution,
            "box": self.study.limits,
            "grid": plans["paper"].grid if "paper" in plans else None,
            "grid_size": plans["paper"].thetas if "paper" in plans else None,
            "set_grid": plans["identified_set"].grid if "identified_set" in plans else None,
            "searches": self._searches,
            "search_seed": self._search_seed,
            "featured": featured_parameters(self.study.featured, model.parameters),
            "end_slots": self.paper_programs.thetas if "paper" in plans else None,
            "region_tests": self.study.region_tests,
            "grid_step": self.grid_step,
            "searched": [test for test in self.study.tests if test in SEARCHED],
            "retested": self._searches.get("andrews_shi", {}).get("retested"),
            "top_level": self.study.levels[-1],
            "exact": self.study.exact,
            "design_notes": self._design_notes(),
            "hypotheses": named,
            "truth": population and {name: population["truth"][name] for name in model.parameters},
            "population": population,
            "label": self.label,
            "synthesis": self._synthesis,
            "described": self.study.described(),
            "scenarios": {name: scenario.block | scenario.facts for name, scenario in self.scenarios.items()},
            "warnings": self.warnings(),
        }


def _work_line(name: str, plans: list[Plan], where: str = "") -> str:
    thetas, programs, jobs, seconds = (
        sum(getattr(plan, key) for plan in plans) for key in ("thetas", "programs", "jobs", "seconds")
    )
    work = f"about {float(f'{programs:.2g}'):,.0f} programs" if programs else "in closed form,"
    return (
        f"  '{name}' takes {'up to ' * bool(where)}{thetas:,} values of θ{where}: {work} in {jobs:,} "
        f"job{'s' * (jobs != 1)}, and roughly {duration(seconds)}."
    )
