"""One test's region at one level and informed share."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.search.criteria import Criterion
from choicebounds.study.jobs import read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells = build_model(settings["model"]), read_cells(snakemake.input.cells)
    criterion = Criterion.of(model, cells, settings["search"], float(snakemake.wildcards.level))
    box, quantities = read_box(snakemake.input.box), Quantities(model, settings["functions"])
    found = criterion.region(box, quantities, settings["share"], settings["featured"])
    write_arrays(snakemake.output[0], **vars(found))
