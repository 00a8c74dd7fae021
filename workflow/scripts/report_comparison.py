"""Intervals by the smallest choice set, and beside those of a study of information."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.basics.storage import write_json
from choicebounds.choices.report.comparison import comparison_figure, comparison_rows, comparison_table
from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.choices.report.summary import section
from choicebounds.choices.report.tables import write_table
from choicebounds.choices.report.variations import stack_variations
from choicebounds.report.style import save_figure, titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    given, output = snakemake.input, snakemake.output
    own = [read_csv(given.projections).assign(smallest_set=str(settings["model"]["smallest_set"]))]
    own += [stack_variations(given.variations, "smallest_set")] if given.variations else []
    compared = {Path(path).parts[1]: read_csv(path) for path in given.compared}
    rows = comparison_rows(
        pd.concat(own), compared, settings["model"].get("coefficients", []), settings["top_level"], settings["share"]
    )
    table, notes = comparison_table(rows)
    write_csv(output.rows, rows, settings["label"])
    write_table(output.csv, output.latex, table, notes, settings["label"])
    write_json(output.section, section("comparison", "Intervals by the fewest alternatives seen:", table, notes))
    figure = comparison_figure(titled(snakemake.wildcards.study, settings["label"], "intervals by assumption"), rows)
    save_figure(figure, output.png)
    save_figure(figure, output.pdf)
