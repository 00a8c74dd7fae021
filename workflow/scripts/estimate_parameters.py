"""Point estimates and the search box."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_arrays, write_json
from choicebounds.choices.models import build_model
from choicebounds.study.jobs import read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells = build_model(settings["model"]), read_cells(snakemake.input.cells)
    fits = model.fits(cells)
    default = model.default_box(cells, fits)
    box = default.replace(model.parameters, settings["box"])
    write_json(snakemake.output.fits, [fit.record() for fit in fits])
    write_arrays(snakemake.output.box, **vars(box))
    write_arrays(snakemake.output.wide_box, **vars(default.hull(box)))
