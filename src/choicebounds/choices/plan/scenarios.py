"""A study's counterfactual scenarios, with their defaults filled in and their work sized."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from choicebounds.choices.config.counterfactuals import Scenario
from choicebounds.choices.config.study import Study
from choicebounds.choices.counterfactuals.scenarios import KINDS, Change
from choicebounds.choices.data.changes import cases_of
from choicebounds.choices.data.sample import Sample
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.plan.chunks import Plan, audit_size, plan_counterfactual
from choicebounds.solvers.routes import Solver

# By default, a cell's shares are relied on from this many people for each alternative.
PEOPLE_TO_MATCH = 25
# Beside a closed form, (21) is solved at no more θ than this by default. Table 6 has four ends for each alternative.
MOST_ENDS = 4


@dataclass(frozen=True)
class ScenarioPlan:
    block: dict[str, Any]  # the config's, with nothing left open
    facts: dict[str, Any]  # what the notes beside its table need
    plans: dict[str, Plan]  # for each region in which programs are solved
    audited: int

    @property
    def closed(self) -> bool:
        """Whether its ends come from the closed form. Programs are then only set beside those of Table 6."""
        return bool(self.block["discretisation"]["method"] == "limits")


def _resolution(study: Study, scenario: Scenario, model: Model) -> Resolution:
    if (own := scenario.discretisation) is not None:
        return model.resolve(replace(Resolution(**own.model_dump()), method=own.method or "outer"))
    given: dict[str, Any] = study.discretisation.model_dump() | {"method": study.method}
    if study.method not in ("paper", "scattered", "limits"):
        given = {"method": "scattered", "types": given["types"]}
    return model.resolve(Resolution(**given))


def plan_scenario(
    study: Study, scenario: Scenario, model: Model, sample: Sample, grids: dict[str, int]
) -> ScenarioPlan:
    """`grids` has the number of θ of each test that runs on a grid."""
    cells, names, resolution = sample.cells, list(model.alternatives), _resolution(study, scenario, model)
    cases = cases_of(sample, study.layout(), scenario.model_dump())
    block: dict[str, Any] = scenario.model_dump() | {
        "over": list(dict.fromkeys(scenario.over or study.region_tests)),
        "level": scenario.level or (0.5 if 0.5 in study.levels else study.levels[0]),
        "match_from": scenario.match_from or PEOPLE_TO_MATCH * len(names),
        "discretisation": asdict(resolution),
    }
    moves = cases.fictional != cells.covariates[cases.cells]
    if scenario.kind == "change":
        # A model with one row for all alternatives may change any of them.
        moved = np.broadcast_to(moves.any(axis=(0, 2)), len(names))
        block["report"] = list(dict.fromkeys(scenario.report)) or np.array(names)[moved].tolist()
    opened = KINDS[scenario.kind](model, cells, cases, Solver(), block)
    if isinstance(opened, Change):
        opened.double_problem(model.any_theta(), int(moves.any(axis=(1, 2)).argmax()))
    thin = float(np.average(~opened.thick, weights=cases.weights))
    # In programs of the usual size, for one case.
    work = {"change": 1 + 8.0 * len(block["report"]), "full_information": 1 + len(names) / 6, "welfare": 8 - 6.5 * thin}
    shape, sizes = model.program_shape(resolution, cells), grids | {"hypotheses": len(study.named_thetas)}
    closed = resolution.method == "limits"
    if closed:
        sizes = dict.fromkeys(block["over"], min(4 * len(block["report"]), study.counterfactual_thetas or MOST_ENDS))
    plans = {
        source: plan_counterfactual(
            study, shape, len(cases), work[scenario.kind], sizes.get(source), closed or source == "hypotheses"
        )
        for source in block["over"]
        if not closed or scenario.kind == "change"
    }
    printed = (shape[0], shape[1] ** (1 + (scenario.kind == "change")), shape[2])
    audited = audit_size(printed, 10) if study.audit_programs is None else study.audit_programs
    facts = {"thin_share": thin, "sampled": not cells.exact, "payoff_unit": model.payoff_unit}
    facts["constants"] = getattr(study, "constants", None)
    return ScenarioPlan(block, facts, plans, audited)
