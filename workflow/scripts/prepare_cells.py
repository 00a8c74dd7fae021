"""From the data to cells."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays, write_json
from choicebounds.choices.data.origin import load_sample
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    sample = load_sample(settings["origin"])
    write_arrays(snakemake.output.cells, **vars(sample.cells))
    write_json(snakemake.output.sample, sample.report())
