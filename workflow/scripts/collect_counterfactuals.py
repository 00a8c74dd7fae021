"""Stack the scenarios' rows."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.reporting.results import read_csv, write_csv
from choicebounds.running.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    for kind in ("intervals", "audit"):
        # Each region's file repeats the point values.
        rows = pd.concat([read_csv(path).astype(object) for path in snakemake.input[kind]]).drop_duplicates()
        write_csv(snakemake.output[kind], rows, settings["label"])
