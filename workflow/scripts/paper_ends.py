"""The ends of the paper test's regions at one informed share, and the θ at which programs are to be solved."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.inference.paper_limits import PaperLimits
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.paper_limits import with_ends, worth_programs
from choicebounds.study.jobs import read_box, read_cells, read_chunks, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, box = read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    quantities = Quantities(build_model(settings["model"]), settings["functions"])
    test = PaperLimits(quantities.model, cells, settings["seed"], settings["replicates"])
    region, converged = with_ends(
        test, Verdicts(**read_chunks(snakemake.input.tried)), cells, box, quantities, settings
    )
    write_arrays(snakemake.output.region, converged=converged, **vars(region))
    thetas = worth_programs(quantities, region, converged, settings["every_end"])
    write_arrays(snakemake.output.thetas, thetas=thetas[: settings["end_slots"]])
