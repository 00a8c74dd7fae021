"""From the data to each subgroup's cells."""

import dataclasses
from typing import TYPE_CHECKING, Any

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.data.origin import load_sample
from choicebounds.choices.data.sample import subgroup_cells
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    sample, layout, arrays = load_sample(settings["origin"]), settings["origin"]["layout"], dict[str, Any]()
    for name, conditions in settings["subgroups"].items():
        cells = subgroup_cells(sample, layout, name, conditions)
        arrays |= {f"subgroup_{name} {field.name}": getattr(cells, field.name) for field in dataclasses.fields(cells)}
    write_arrays(snakemake.output[0], **arrays)
