"""One identified set."""

from typing import TYPE_CHECKING

from choicebounds.jobs import running
from choicebounds.reporting.results import read_csv
from choicebounds.reporting.set_figures import pair_panels, set_figure
from choicebounds.reporting.style import marked_points, save_figure, titled

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    points = marked_points(read_csv(snakemake.input.estimates), settings["truth"])
    title = titled(snakemake.wildcards.study, settings["label"], "the identified set")
    figure = set_figure(title, pair_panels(read_csv(snakemake.input.region, names=()), points))
    for path in snakemake.output:
        save_figure(figure, path)
