"""Jeong's Monte Carlo table and figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_text_table, write_csv
from choicebounds.entry.replication.experiments import EXPERIMENTS
from choicebounds.entry.replication.monte_carlo import fit_rows, monte_carlo_parts
from choicebounds.report.parts import write_collection
from choicebounds.study.jobs import read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    paths = list(map(Path, snakemake.input.trials))
    fits = {name: read_chunks([path for path in paths if path.parent.name == name]) for name in EXPERIMENTS}
    write_csv(snakemake.output.fits, fit_rows(fits))
    write_collection(monte_carlo_parts(fits, read_text_table(snakemake.input.printed)), snakemake.output, "simulated")
