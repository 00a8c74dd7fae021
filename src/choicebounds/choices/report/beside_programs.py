"""The closed form beside the paper's programs, at the θ that attain the ends of intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.projections import attained

TEST_COLUMNS = ["level", "parameter", "side", "end", "statistic", "p_value", "program_statistic", "program_p_value"]
TEST_COLUMNS += ["program_accepted"]
SCENARIO_COLUMNS = [
    "scenario",
    "test",
    "informed_share",
    "alternative",
    "measure",
    "side",
    "end",
    "closed_form",
    "programs",
]


def paper_beside(
    quantities: Quantities, region: Verdicts, solved: Verdicts | None, levels: Sequence[float]
) -> pd.DataFrame:
    """A row for each end of `paper`. The programs' columns are blank where none was solved."""
    places, rows = {theta.tobytes(): place for place, theta in enumerate(solved.thetas if solved else ())}, []
    for column, level in enumerate(levels):
        ends = quantities(region.thetas[region.accepted[:, column]])
        for (name, side), row in attained(quantities, region.thetas, region.accepted[:, column]).items():
            theta, programs = region.thetas[row], [None] * 3
            if solved and (place := places.get(theta.tobytes())) is not None:
                programs = [solved.statistics[place], solved.p_values[place], solved.accepted[place, column]]
            closed = [
                ends[name].min() if side == "lower" else ends[name].max(),
                region.statistics[row],
                region.p_values[row],
            ]
            rows.append([level, name, side, *closed, *programs, *theta])
    return pd.DataFrame(rows, columns=[*TEST_COLUMNS, *(f"at {name}" for name in quantities.parameters)])


def paper_words(table: pd.DataFrame, tried: int) -> str:
    text = f"'paper' tested {tried:,} values of θ against the closed-form limits."
    solved = table.dropna(subset="program_statistic")
    if not len(solved):
        return text
    positive = solved[solved["statistic"] > 0]
    ratios = (positive["program_statistic"] / positive["statistic"]).astype(float)
    ratio = (
        f", and their statistic was {ratios.min():.2f} to {ratios.max():.2f} times the closed form's"
        if len(ratios)
        else ""
    )
    return (
        f"{text} The programs were solved at the θ of {len(solved)} of its {len(table)} ends{ratio}. "
        "See programs_at_ends.csv."
    )


def scenario_words(table: pd.DataFrame) -> str:
    if not len(table):
        return ""
    outward = (table["closed_form"] - table["programs"]) * np.where(table["side"] == "upper", 1, -1)
    return (
        f"(21) was solved at the θ of {len(table)} ends of best_case and worst_case. Told the same choice "
        f"probabilities, the closed form is wider by up to {max(outward.max(), 0):.4f}, and narrower by up to "
        f"{max(-outward.min(), 0):.4f}. See counterfactual_programs.csv."
    )
