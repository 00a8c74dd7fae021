"""One scenario's table, figure and summary."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_json, write_json
from choicebounds.choices.report.counterfactuals import MEANINGS, describe_scenario, scenario_notes, scenario_table
from choicebounds.choices.report.interval_figures import interval_figure
from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.summary import bullets, solver_note
from choicebounds.choices.report.tables import as_text, write_table
from choicebounds.report.style import save_figure, titled
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    scenario, name, label = settings["scenario"] | settings["facts"], snakemake.wildcards.scenario, settings["label"]
    kind, rows = scenario["kind"], read_csv(snakemake.input.intervals)
    rows, title = rows[rows["scenario"] == name], titled(snakemake.wildcards.study, label, describe_scenario(scenario))
    estimates = read_csv(snakemake.input.estimates)
    table, notes = scenario_table(kind, rows), scenario_notes(scenario, rows, estimates)
    explained = table.assign(meaning=table["measure"].map(MEANINGS[kind]))
    write_table(snakemake.output.csv, snakemake.output.latex, explained, notes, label)
    figure = interval_figure(title, kind, rows, estimates)
    for path in (snakemake.output.png, snakemake.output.pdf):
        save_figure(figure, path)
    notes += [solver_note(read_json(path)) for path in snakemake.input.work]
    text = f"Counterfactual {name} of {title}\n{as_text(table)}\n{bullets(notes)}\n"
    write_json(snakemake.output.summary, {"name": f"counterfactual_{name}", "text": text, "remarks": notes})
