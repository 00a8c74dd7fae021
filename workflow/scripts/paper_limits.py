"""The paper test's verdicts against the limits, for a chunk of θ."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_arrays, write_arrays
from choicebounds.choices.inference.paper_limits import PaperLimits
from choicebounds.choices.models import build_model
from choicebounds.choices.search.paper_limits import judge, judge_chains
from choicebounds.study.jobs import read_box, read_cells, running, span

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, rows = read_cells(snakemake.input.cells), span(snakemake.wildcards.part)
    test = PaperLimits(build_model(settings["model"]), cells, settings["seed"], settings["replicates"])
    thetas = read_arrays(snakemake.input.grid)["thetas"]
    if settings["grid"]["method"] == "annealing":
        verdicts = judge_chains(test, cells, read_box(snakemake.input.box), thetas, rows, settings, snakemake.threads)
    else:
        verdicts = judge(test, thetas[rows], settings["share"], settings["levels"], snakemake.threads)
    write_arrays(snakemake.output[0], **vars(verdicts))
