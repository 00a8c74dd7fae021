"""A study as one HTML page that needs no other file."""

import base64
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from choicebounds.basics.storage import read_json
from choicebounds.choices.data.sample import sample_line
from choicebounds.choices.report.results import ADVISED, SHARE_COLUMN, read_csv, read_text_table
from choicebounds.choices.report.summary import hypotheses_in_words, sign_notes
from choicebounds.choices.report.tables import footnotes, projection_text

TITLES = {
    "parameters": "Estimates and intervals",
    "hypotheses": "Hypotheses",
    "steps": "Rows left after each step",
    "positions": "Positions",
    "people": "The people",
    "replication": "Beside the printed tables",
    "informed_share": "Intervals by informed share",
    "simplex": "The prediction set",
    "refinement": "Refining the discretisation",
    "subgroups": "Subgroups",
    "claims": "The model of claims",
    "choices": "Choices by premium and claim probability",
    "rank_order": "The rank-order check",
    "risk_aversion": "Risk aversion and risk premia",
    "mean_variance": "The mean and variance of risk aversion",
    "densities": "Densities of risk aversion",
    "set_sizes": "Sizes of choice sets",
    "comparison": "Intervals by the smallest choice set",
}


def findings(projections: pd.DataFrame, sees_sets: bool) -> Iterator[str]:
    """A sentence for each informed share, by the advised test at its highest level."""
    test = next((test for test in ADVISED if test in set(projections["test"])), projections["test"].iloc[0])
    rows = projections[projections["test"] == test]
    level = rows["level"].max()
    for share, part in rows[rows["level"].isna() | (rows["level"] == level)].groupby(SHARE_COLUMN):
        condition = (
            f"If at least {100 * part[SHARE_COLUMN].iloc[0]:g}% were fully informed"
            if share
            else f"Whatever people {'saw' if sees_sets else 'knew'}"
        )
        source = "the identified set" if math.isnan(level) else f"the {100 * level:g}% region of the {test} test"
        source = source if test in ADVISED else f"the {100 * level:g}% calibrated projection"
        if part["empty"].all():
            yield f"{condition}, no θ that was tried in the search box fits: {source} is empty."
        else:
            pieces = part.groupby("parameter", sort=False)
            ranges = (f"{name} in {' or '.join(map(projection_text, own.to_dict('records')))}" for name, own in pieces)
            caveats = sign_notes(part)
            if part[["lower_limited_by_box", "upper_limited_by_box"]].any(axis=None):
                caveats.insert(0, "An end marked † or ‡ holds only within the search box.")
            yield " ".join([f"{condition}, {source} puts {'; '.join(ranges)}.", *caveats])


def _title(name: str) -> str:
    for prefix, words in (("counterfactual_", "Counterfactual: "), ("region_", "Region: ")):
        if name.startswith(prefix):
            return words + name.removeprefix(prefix).replace("_share_", ", informed share ")
    return TITLES.get(name, name)


def _provenance(record: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "choicebounds": record["version"],
        "Format of the files": record["format_version"],
        "Data": Path(record["data"]["source"]).name,
        "Its SHA-256": record["data"]["sha256"] or "none, for it is no file",
    } | ({"Solver": record["solver"]} if "solver" in record else {})


def page(folder: Path, files: Sequence[str]) -> str:
    """From a finished study's folder, and the names of its files."""
    record = read_json(folder / "run.json")
    tables = {Path(name).stem: read_text_table(folder / name) for name in files if Path(name).match("tables/*.csv")}
    all_pairs = [name for name in files if Path(name).match("figures/region_*_all_pairs.png")]
    figures = {
        Path(name).stem: base64.b64encode((folder / name).read_bytes()).decode()
        for name in files
        if name.endswith(".png") and name not in all_pairs
    }
    # A study without a region for θ has its words in its record.
    if "titles" not in record:
        record["remarks"]["parameters"] = footnotes(tables["parameters"])
        tables["hypotheses"] = hypotheses_in_words(read_csv(folder / "hypotheses.csv"))
        found = findings(read_csv(folder / "projections.csv"), "smallest_set" in record["config"])
        record["findings"] = [*found, *record["remarks"].get("breakdown", [])]
        record["titles"] = {name: _title(name) for name in ("parameters", "hypotheses", *figures, *tables)}
        record["sample_text"] = sample_line(record["sample"], record["data_kind"])
    shown, remarks = {name: table for name, table in tables.items() if len(table)}, record["remarks"]
    for name in all_pairs:
        remarks[Path(name).stem.removesuffix("_all_pairs")] = [f"These are the featured parameters. {name} has all."]
    sections = [
        {"title": title, "table": shown.get(name), "figure": figures.get(name), "notes": remarks.get(name, [])}
        for name, title in record["titles"].items()
        if name in shown or name in figures
    ]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        record=record,
        sections=sections,
        provenance=_provenance(record),
        config=(folder / "config.yaml").read_text(encoding="utf-8"),
    )
