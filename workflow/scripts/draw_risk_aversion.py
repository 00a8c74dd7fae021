"""The region for the mean and variance of risk aversion, and the envelope of its densities."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.choices.models import build_model
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel
from choicebounds.choices.report.results import accepted_thetas, read_csv, share_words, write_csv
from choicebounds.choices.report.risk_figures import density_envelope, density_figure, mean_variance_figure
from choicebounds.report.style import marked_points, save_figure, titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, level, share, output = (
        build_model(settings["model"]),
        settings["top_level"],
        settings["share"],
        snakemake.output,
    )
    assert isinstance(model, DeductibleModel)
    found = [accepted_thetas(path, model.parameters, level, share) for path in snakemake.input.regions]
    points, test = (
        marked_points(read_csv(snakemake.input.estimates), settings["truth"]),
        Path(snakemake.input.regions[0]).stem,
    )
    region = "identified set" if test == "identified_set" else f"{100 * level:g}% region of {test}"
    title = titled(snakemake.wildcards.study, settings["label"], region + share_words(share))
    figure = mean_variance_figure(
        title, model, found[0], dict(zip(settings["subgroups"], found[1:], strict=False)), points
    )
    save_figure(figure, output.png)
    save_figure(figure, output.pdf)
    write_csv(output.densities, envelope := density_envelope(model, found[0]), settings["label"])
    save_figure(figure := density_figure(title, model, envelope, points), output.density_png)
    save_figure(figure, output.density_pdf)
