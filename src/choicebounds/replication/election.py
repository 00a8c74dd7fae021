"""Tables 3 to 8 of Gualdani and Sinha beside our results from the British Election Study."""

from dataclasses import replace

import pandas as pd

from choicebounds.choices.report.counterfactuals import interval_text
from choicebounds.choices.report.results import of_share
from choicebounds.choices.report.tables import projection_text
from choicebounds.planning.family import Finished
from choicebounds.report.parts import Part, Report
from choicebounds.report.tables import REPLICATION_COLUMNS

SCENARIOS = {"labour_social_care": 6, "full_information": 7}
TESTS = {"paper": "ours_paper", "likelihood_ratio": "ours_default"}
NOTES = [
    "For Tables 5 to 8, ours_paper uses the paper's test, and ours_default the likelihood ratio.",
    "Numbers that need no test stand under ours_default. 'none' is an estimate that does not exist, or was not run.",
    "The study's own tables explain marks and limits. Ours for Tables 6 to 8 allow for sampling error.",
    "The paper's payoff has no party constants, so Tables 7 and 8 read a party's popularity beyond its positions as "
    "information. That is why full information costs Labour and helps the Greens. Compare with uk2017_constants.",
]
# Our text for each table, quantity, parameter and column.
Found = dict[tuple[int, str, str, str], str]


def _descriptives(positions: pd.DataFrame, people: pd.DataFrame) -> Found:
    found = {
        (3, str(quantity), row["attribute"], "ours_default"): text
        for row in positions.to_dict("records")
        for quantity, text in row.items()
    }
    return found | {
        (4, row["column"], row["value"], "ours_default"): row["percent"] for row in people.to_dict("records")
    }


def _inference(estimates: pd.DataFrame, projections: pd.DataFrame) -> Found:
    found = {}
    for row in estimates.to_dict("records"):
        remark = "" if row["status"] == "converged" else f" ({row['status']})"
        for suffix, key in (("", "estimate"), ("_std_error", "std_error")):
            found[5, row["assumption"] + suffix, row["parameter"], "ours_default"] = f"{row[key]:.4f}{remark}"
    for row in projections[projections["test"].isin(TESTS)].to_dict("records"):
        found[5, f"region_{row['level']:g}", row["parameter"], TESTS[row["test"]]] = projection_text(row)
    return found


def _counterfactuals(rows: pd.DataFrame) -> Found:
    found = {}
    for row in rows[rows["scenario"].isin(SCENARIOS)].to_dict("records"):
        table = SCENARIOS[row["scenario"]] + (row["measure"] == "observed")
        if row["test"] == row["measure"]:
            found[table, row["measure"], row["alternative"], "ours_default"] = interval_text(row)
        elif row["test"] in TESTS and row["level"] == 0.5:
            found[table, row["measure"], row["alternative"], TESTS[row["test"]]] = interval_text(row)
    return found


def election_table(printed: pd.DataFrame, results: Finished) -> pd.DataFrame:
    """From those of `uk2017`."""
    found = _descriptives(results["tables/positions"], results["tables/people"])
    found |= _inference(results["estimates"], of_share(results["projections"], 0))
    found |= _counterfactuals(of_share(results["counterfactuals"], 0))
    rows = []
    for row in printed.to_dict("records"):
        key, point = (row["table"], row["quantity"], row["parameter"]), row["lower"] == row["upper"]
        text = f"{row['lower']:g}" if point else f"[{row['lower']:g}, {row['upper']:g}]"
        ours = found.get((*key, "ours_paper"), "" if point else "none"), found.get((*key, "ours_default"), "none")
        rows.append((str(key[0]), "UK2017", *key[1:], text, *ours))
    return pd.DataFrame(rows, columns=REPLICATION_COLUMNS)


def beside_printed(report: Report, printed: pd.DataFrame) -> Report:
    """Add the table to a study of the real survey. Synthetic results are not compared with printed ones."""
    results = {
        **report.results,
        **{f"tables/{part.name}": part.table for part in report.parts if part.table is not None},
    }
    if report.heading.label or not {"tables/positions", "counterfactuals"} <= results.keys():
        return report
    part = Part("replication", "Beside the printed tables", election_table(printed, results), NOTES, printed=False)
    return replace(report, parts=[*report.parts, part])
