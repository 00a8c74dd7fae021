"""Tables 1 and 2 of Gualdani and Sinha from our studies, and beside the printed numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from choicebounds.basics.storage import Location
from choicebounds.choices.report.results import of_share, read_csv
from choicebounds.choices.report.tables import AT_EDGE, UNION

# For each table, its designs and the information that its point estimate assumes.
TABLES = {1: (("dgp2", "dgp3", "dgp4"), "complete"), 2: (("dgp6", "dgp7"), "degenerate")}
COLUMNS = ["table", "design", "quantity", "parameter", "printed", "ours_paper", "ours_default"]
LEAST_SQUARES = "*"
NOTES = [
    "Simulated designs with exact choice probabilities. Sets are projections on a grid, and may miss a step of it.",
    f"An end marked {AT_EDGE} is the edge of the grid. An estimate so marked has a parameter at its limit.",
    "Where one parameter reaches the edge, a larger grid may move the ends of the others.",
    f"An estimate marked {LEAST_SQUARES} is least squares, because the likelihood is zero.",
]


@dataclass(frozen=True)
class Outcome:
    """One study's results."""

    estimates: pd.DataFrame
    projections: pd.DataFrame
    hypotheses: pd.DataFrame

    @classmethod
    def read(cls, folder: Location) -> "Outcome":
        estimates, projections, hypotheses = (
            read_csv(f"{folder}/{name}.csv") for name in ("estimates", "projections", "hypotheses")
        )
        return cls(estimates, of_share(projections[projections["test"] == "identified_set"]), of_share(hypotheses))

    def estimate(self, assumption: str, parameter: str) -> str:
        for row in self.estimates.to_dict("records"):
            if (row["assumption"], row["parameter"]) == (assumption, parameter):
                marks = LEAST_SQUARES * (row["method"] == "least_squares") + AT_EDGE * (row["status"] == "at_edge")
                return f"{row['estimate']:.4f}{marks}"
        return "none"

    def projection(self, parameter: str) -> str:
        pieces = [
            "empty"
            if row["empty"]
            else "["
            + ", ".join(f"{row[side]:g}" + AT_EDGE * bool(row[f"{side}_at_edge"]) for side in ("lower", "upper"))
            + "]"
            for row in self.projections[self.projections["parameter"] == parameter].to_dict("records")
        ]
        return UNION.join(pieces)

    def holds_truth(self) -> str:
        rows = self.hypotheses[(self.hypotheses["name"] == "truth") & (self.hypotheses["test"] == "identified_set")]
        return "no" if rows["rejected"].iloc[0] else "yes"


def simulation_table(
    number: int, outcomes: Mapping[str, Outcome], truths: Mapping[str, Mapping[str, float]]
) -> pd.DataFrame:
    designs, assumption = TABLES[number]
    rows = [
        (
            design.upper(),
            name,
            f"{value:g}",
            outcomes[design].estimate(assumption, name),
            outcomes[design].projection(name),
        )
        for design in designs
        for name, value in truths[design].items()
    ]
    return pd.DataFrame(rows, columns=["design", "parameter", "true", assumption, "identified_set"])


def _printed_set(pieces: pd.DataFrame) -> str:
    ends = zip(pieces["lower"], pieces["upper"], strict=True)
    return UNION.join(f"[{lower:g}, " + ("∞)" if upper == float("inf") else f"{upper:g}]") for lower, upper in ends)


def replication_table(printed: pd.DataFrame, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """Each printed number, ours with the paper's discretisation, and ours with the default.

    Our estimates use no discretisation, so they stand in the last column alone.
    """
    rows = []
    for (table, design), numbers in printed.groupby(["table", "design"], sort=False):
        ours, as_printed, first = outcomes[str(design)], outcomes[f"{design}_paper"], (str(table), str(design).upper())
        for (quantity, name), pieces in numbers.groupby(["quantity", "parameter"], sort=False):
            if quantity == "identified_set":
                cells = _printed_set(pieces), as_printed.projection(str(name)), ours.projection(str(name))
            else:
                cells = f"{pieces['lower'].iloc[0]:g}", "", ours.estimate(str(quantity), str(name))
            rows.append((*first, quantity, name, *cells))
        rows.append((*first, "truth in set", "", "", as_printed.holds_truth(), ours.holds_truth()))
    return pd.DataFrame(rows, columns=COLUMNS)
