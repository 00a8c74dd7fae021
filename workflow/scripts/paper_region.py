"""The paper test's verdicts, from its chunks."""

from typing import TYPE_CHECKING

from choicebounds.inference.chunks import Parts
from choicebounds.inference.paper import decide, statistic
from choicebounds.inference.verdicts import Verdicts
from choicebounds.jobs import read_box, read_cells, running
from choicebounds.models import build_model
from choicebounds.reporting.results import hypotheses_table, region_table, write_csv
from choicebounds.search.projections import project

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, levels = (build_model(settings["model"]), read_cells(snakemake.input.cells), settings["levels"])
    parts = Parts(snakemake.input.distances, snakemake.input.draws, len(cells), settings["replicates"])
    verdicts = {
        name: decide(part.thetas, statistic(cells, part.distances), part.draws, part.exact, levels)
        for name, part in parts
    }
    named = verdicts.pop("hypotheses", None)
    region = Verdicts.join(list(verdicts.values())).distinct()
    box, method = read_box(snakemake.input.box), settings["grid"]["method"]
    write_csv(snakemake.output.region, region_table(model.parameters, region, levels), settings["label"])
    write_csv(snakemake.output.projections, project("paper", method, model, box, region, levels, None))
    write_csv(
        snakemake.output.hypotheses, hypotheses_table("paper", list(settings["hypotheses"]), named or region, levels)
    )
