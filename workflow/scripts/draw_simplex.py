"""Q in the simplex."""

from typing import TYPE_CHECKING

from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.set_figures import simplex_figure
from choicebounds.report.style import save_figure
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings):
    title = f"{snakemake.wildcards.study} (simulated data): choice probabilities at the true θ"
    figure = simplex_figure(title, read_csv(snakemake.input[0], names=()))
    for path in snakemake.output:
        save_figure(figure, path)
