"""A study's rows and cells, from wherever they come."""

from collections.abc import Mapping
from typing import Any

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
    return build_sample(prepare(table, origin["missing_codes"], origin["steps"], layout), layout)
