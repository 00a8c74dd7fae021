"""A study's rows and cells, from wherever they come."""

from collections.abc import Mapping
from typing import Any

from choicebounds.choices.data.claims import with_claim_probabilities
from choicebounds.choices.data.sample import Sample, build_sample
from choicebounds.choices.data.simulation import simulate
from choicebounds.data.readers import read_table
from choicebounds.data.steps import Prepared, prepare

# The source that a simulation's record gives.
SIMULATED = "simulation"


def prepared_rows(origin: Mapping[str, Any]) -> Prepared:
    table = read_table(origin["source"], origin["file"])
    return prepare(table, origin["missing_codes"], origin["steps"], origin["layout"])


def load_sample(origin: Mapping[str, Any]) -> Sample:
    if origin["simulation"]:
        return simulate(origin)
    prepared = prepared_rows(origin)
    if block := origin.get("claims"):
        prepared = with_claim_probabilities(prepared, read_table(block["data"], block["file"]), block)
    return build_sample(prepared, origin["layout"])
