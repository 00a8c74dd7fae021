"""One identified set."""

from typing import TYPE_CHECKING

from choicebounds.reporting.results import of_share, read_csv, share_words
from choicebounds.reporting.set_figures import pair_panels, set_figure
from choicebounds.reporting.style import marked_points, save_figure, titled
from choicebounds.running.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    points = marked_points(read_csv(snakemake.input.estimates), settings["truth"])
    title = titled(snakemake.wildcards.study, settings["label"], "the identified set" + share_words(settings["share"]))
    figure = set_figure(
        title, pair_panels(of_share(read_csv(snakemake.input.region, names=()), settings["share"]), points)
    )
    for path in snakemake.output:
        save_figure(figure, path)
