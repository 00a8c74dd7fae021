"""Write what a test found at each informed share: its region, projections and verdicts on the hypotheses."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from choicebounds.basics.arrays import Bools
from choicebounds.choices.box import Box
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.results import by_share, hypotheses_table, region_table, write_csv
from choicebounds.choices.search.projections import project
from choicebounds.choices.search.signs import mark_signs


class Findings(NamedTuple):
    region: Verdicts
    named: Verdicts
    converged: Bools | None  # [level, quantity, side], from an optimiser


def write_findings(
    paths: Any, test: str, method: str, findings: Mapping[float, Findings], box: Box, settings: Mapping[str, Any]
) -> None:
    quantities, levels = Quantities(build_model(settings["model"]), settings["functions"]), settings["levels"]
    regions, projections, hypotheses = {}, {}, {}
    for share, (region, named, converged) in findings.items():
        regions[share] = region_table(quantities.parameters, region, levels)
        projections[share] = project(test, method, quantities, box, region, levels, converged)
        hypotheses[share] = hypotheses_table(test, list(settings["hypotheses"]), named, levels)
    write_csv(paths.region, by_share(regions), settings["label"])
    write_csv(paths.projections, mark_signs(by_share(projections), quantities.model, box))
    write_csv(paths.hypotheses, by_share(hypotheses))
