"""A study's cells, from wherever they come."""

from collections.abc import Mapping
from typing import Any

from choicebounds.data.readers import read_table
from choicebounds.data.sample import Sample, build_sample
from choicebounds.data.simulation import simulate

# The source that a simulation's record gives.
SIMULATED = "simulation"


def load_sample(origin: Mapping[str, Any]) -> Sample:
    return simulate(origin) if origin["simulation"] else build_sample(read_table(origin["source"]), origin["layout"])
