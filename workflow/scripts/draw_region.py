"""One test's region."""

from typing import TYPE_CHECKING

from choicebounds.choices.featured import featured_parameters
from choicebounds.choices.models import build_model
from choicebounds.choices.report.figures import region_figure, unsettled_levels
from choicebounds.choices.report.results import of_share, read_csv, share_words
from choicebounds.report.style import marked_points, save_figure, titled
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    subject = f"confidence regions of the {snakemake.wildcards.test} test{share_words(settings['share'])}"
    parameters = build_model(settings["model"]).parameters
    figure = region_figure(
        titled(snakemake.wildcards.study, settings["label"], subject),
        parameters,
        of_share(read_csv(snakemake.input.region, names=()), settings["share"]),
        marked_points(read_csv(snakemake.input.estimates), settings["truth"]),
        settings["levels"],
        read_box(snakemake.input.box),
        parameters if snakemake.wildcards.pairs else featured_parameters(settings["featured"], parameters),
        unsettled_levels(read_csv(snakemake.input.projections), snakemake.wildcards.test, settings["share"]),
    )
    for path in snakemake.output:
        save_figure(figure, path)
