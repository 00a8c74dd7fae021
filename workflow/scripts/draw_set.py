"""One identified set."""

from typing import TYPE_CHECKING

from choicebounds.choices.featured import featured_parameters
from choicebounds.choices.report.results import of_share, read_csv, share_words
from choicebounds.choices.report.set_figures import pair_panels, set_figure
from choicebounds.report.style import marked_points, save_figure, titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    points = marked_points(read_csv(snakemake.input.estimates), settings["truth"])
    title = titled(snakemake.wildcards.study, settings["label"], "the identified set" + share_words(settings["share"]))
    region = of_share(read_csv(snakemake.input.region, names=()), settings["share"])
    boundary = of_share(read_csv(snakemake.input.boundary), settings["share"])
    parameters = list(region.columns[: list(region.columns).index("accepted")])
    shown = parameters if snakemake.wildcards.pairs else featured_parameters(settings["featured"], parameters)
    figure = set_figure(title, pair_panels(region, points, boundary, shown))
    for path in snakemake.output:
        save_figure(figure, path)
