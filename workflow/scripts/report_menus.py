"""The tables, figures and summary of a study of menus."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_json
from choicebounds.menus.report.figures import preference_figure, share_figure
from choicebounds.menus.report.tables import findings, read_results, table_parts
from choicebounds.report.parts import Part, write_study
from choicebounds.report.style import titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    folder, about = Path(snakemake.output[0]).parent, (settings["name"], settings["label"])
    results = read_results(folder)
    parts = table_parts(results)
    parts[1] = replace(parts[1], figure=preference_figure(titled(*about, "what the choices reveal"), results))
    parts.insert(2, Part("shares", "Shares by menu", figure=share_figure(titled(*about, "shares by menu"), results)))
    write_study(folder, settings, read_json(snakemake.input.sample), findings(results), parts, snakemake.params.files)
