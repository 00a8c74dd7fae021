"""From the data to counts by menu."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays, write_json
from choicebounds.menus.data import load_menus
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    sample = load_menus(settings["origin"])
    write_arrays(snakemake.output.data, **sample.data.arrays())
    write_json(snakemake.output.sample, sample.report)
