"""The size and power of the tests on menus."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.report.results import write_csv
from choicebounds.menus.report.gathered import power_part, rates
from choicebounds.report.parts import write_collection
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    chunks = defaultdict(list)
    for path in map(Path, snakemake.input):
        chunks[path.parent.name].append(read_arrays(path)["rejected"])
    found = rates({design: np.concatenate(parts) for design, parts in chunks.items()})
    write_csv(snakemake.output.rates, found)
    write_collection([power_part(found)], snakemake.output, "simulated")
