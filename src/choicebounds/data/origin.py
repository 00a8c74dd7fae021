"""A study's rows and cells, from wherever they come."""

from collections.abc import Mapping
from typing import Any

from choicebounds.data.claims import with_claim_probabilities
from choicebounds.data.readers import read_table
from choicebounds.data.sample import Sample, build_sample
from choicebounds.data.simulation import simulate
from choicebounds.data.steps import prepare

# The source that a simulation's record gives.
SIMULATED = "simulation"


def load_sample(origin: Mapping[str, Any]) -> Sample:
    if origin["simulation"]:
        return simulate(origin)
    table, layout = read_table(origin["source"], origin["file"]), origin["layout"]
    prepared = prepare(table, origin["missing_codes"], origin["steps"], layout)
    if block := origin.get("claims"):
        prepared = with_claim_probabilities(prepared, read_table(block["data"], block["file"]), block)
    return build_sample(prepared, layout)
