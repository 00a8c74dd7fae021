"""A scenario's intervals over one test's regions in closed form, and the θ at which programs are set beside them."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_json, write_arrays
from choicebounds.choices.counterfactuals.intervals import point_rows
from choicebounds.choices.counterfactuals.scenarios import KINDS
from choicebounds.choices.data.changes import cases_of
from choicebounds.choices.data.origin import load_sample
from choicebounds.choices.models import build_model
from choicebounds.choices.report.closed_scenarios import for_programs, over_hypotheses, over_regions
from choicebounds.choices.report.counterfactuals import counterfactuals_table
from choicebounds.choices.report.results import accepted_thetas, write_csv
from choicebounds.solvers.routes import Solver
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    sample, block, source = load_sample(settings["origin"]), settings["scenario"], snakemake.wildcards.source
    cells, cases = sample.cells, cases_of(sample, settings["origin"]["layout"], block)
    if source == "hypotheses":
        found = [over_hypotheses(settings, cells, cases, share) for share in settings["informed_share"]]
    else:
        parameters = build_model(settings["model"]).parameters
        known = {
            share: accepted_thetas(snakemake.input.region[0], parameters, block["level"], share)
            for share in settings["informed_share"]
        }
        found = over_regions(settings, cells, cases, read_box(snakemake.input.box), known)
    (form, effects, _), rows = found[0], [row for _, _, own in found for row in own]
    fits = {fit["assumption"]: fit["theta"] for fit in read_json(snakemake.input.fits) if fit["theta"]}
    points = point_rows(KINDS[block["kind"]](form.model, cells, cases, Solver(), block), fits, settings["population"])
    write_csv(
        snakemake.output.intervals, counterfactuals_table(snakemake.wildcards.scenario, block["kind"], points + rows)
    )
    write_arrays(snakemake.output.cases, **vars(cases))
    write_arrays(snakemake.output.thetas, **for_programs(form, effects, settings["slots"]))
