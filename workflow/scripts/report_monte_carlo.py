"""The Monte Carlo study's rates, table and power curves."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays, write_text
from choicebounds.choices.report.results import write_csv
from choicebounds.choices.report.tables import as_text, write_table
from choicebounds.replication.monte_carlo.report import NOTES, power_figure, rate_table, rates
from choicebounds.report.style import save_figure
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    chunks = defaultdict(list)
    for path in map(Path, snakemake.input):
        chunks[path.parts[-3], path.parts[-2]].append(read_arrays(path)["rejected"])
    found = rates({key: np.concatenate(parts) for key, parts in chunks.items()})
    table, figure = rate_table(found), power_figure(found)
    write_csv(snakemake.output.rates, found)
    write_table(snakemake.output.csv, snakemake.output.latex, table, NOTES, None)
    for name in snakemake.output.figures:
        save_figure(figure, name)
    where = f"Every multiple is in {snakemake.output.rates}, and the curves are {snakemake.output.figures[0]}."
    write_text(snakemake.output.summary, "\n".join(["Size and power", as_text(table), *NOTES, where, ""]))
