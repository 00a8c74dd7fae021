"""Stack the calibrated projections."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.choices.report.results import HYPOTHESIS_COLUMNS, SHARE_COLUMN, read_csv, write_csv
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    write_csv(snakemake.output.projections, pd.concat([read_csv(path).astype(object) for path in snakemake.input]))
    write_csv(snakemake.output.hypotheses, pd.DataFrame(columns=[*HYPOTHESIS_COLUMNS, SHARE_COLUMN]))
