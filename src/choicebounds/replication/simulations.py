"""Tables 1 and 2 of Gualdani and Sinha from our studies, and beside the printed numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from choicebounds.basics.storage import Files
from choicebounds.choices.report.results import of_share
from choicebounds.choices.report.tables import UNION
from choicebounds.planning.family import Finished
from choicebounds.report.csv_files import as_csv
from choicebounds.report.parts import Part
from choicebounds.report.publishing import joined, under
from choicebounds.report.tables import AT_EDGE, REPLICATION_COLUMNS, as_text

# For each table, its designs and the information that its point estimate assumes.
TABLES = {1: (("dgp2", "dgp3", "dgp4"), "complete"), 2: (("dgp6", "dgp7"), "degenerate")}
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
    def of(cls, results: Finished) -> "Outcome":
        projections = results["projections"].query("test == 'identified_set'")
        return cls(results["estimates"], of_share(projections), of_share(results["hypotheses"]))

    def estimate(self, assumption: str, parameter: str) -> str:
        for row in self.estimates.to_dict("records"):
            if (row["assumption"], row["parameter"]) == (assumption, parameter):
                marks = LEAST_SQUARES if row["method"] == "least_squares" else ""
                marks += AT_EDGE if row["status"] == "at_edge" else ""
                return f"{row['estimate']:.4f}{marks}"
        return "none"

    def projection(self, parameter: str) -> str:
        pieces = [
            "empty"
            if row["empty"]
            else "["
            + ", ".join(f"{row[side]:g}" + (AT_EDGE if row[f"{side}_at_edge"] else "") for side in ("lower", "upper"))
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
    return pd.DataFrame(rows, columns=REPLICATION_COLUMNS)


def designs_beside(printed: pd.DataFrame, finished: Mapping[str, Finished]) -> pd.DataFrame:
    names = [f"{design}{variant}" for design in set(printed["design"]) for variant in ("", "_paper")]
    return replication_table(printed, {name: Outcome.of(finished[name]) for name in names})


def publish_replication(
    printed: pd.DataFrame, finished: Mapping[str, Finished], refinements: Mapping[str, tuple[pd.DataFrame, Files]]
) -> Files:
    """With the table and the figure of some designs' refinements."""
    table = designs_beside(printed, finished)
    where = "This table is results/simulations/tables/replication.csv. docs/simulations.md discusses each difference."
    summary = "\n".join(["Replication", as_text(table), "", where, ""])
    files = under("simulations", Part("replication", "", table, NOTES).files() | {"replication.txt": summary.encode()})
    return joined(
        [
            files,
            *(under(name, {"refinement.csv": as_csv(rows)} | figure) for name, (rows, figure) in refinements.items()),
        ]
    )
