"""The identified set, from its chunks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from choicebounds.inference.audit import audit_record, auditing_solver, require_agreement
from choicebounds.inference.identified_set import FEASIBLE, audit, cell_order, decide_named, join_failures
from choicebounds.jobs import read_box, read_cells, running
from choicebounds.models import build_model, open_solver
from choicebounds.reporting.results import audit_table, hypotheses_table, write_csv
from choicebounds.search.grids import grid_axes, product_of
from choicebounds.search.projections import project_in_pieces
from choicebounds.storage import write_json

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, box = build_model(settings["model"]), read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    thetas, chosen = product_of(grid_axes(box, settings["set_grid"])), cell_order(model, cells)
    failures, counts = join_failures(snakemake.input.chunks, thetas)

    used, auditor = settings["solver"], auditing_solver(settings["solver"])
    routes = [open_solver(settings, name)[0] for name in (used, auditor)]
    checks = audit(routes, cells, thetas, failures, chosen, settings["seed"], settings["audit_programs"])
    require_agreement(checks, auditor)
    write_csv(snakemake.output.audit, audit_table(checks, auditor), settings["label"])
    write_json(snakemake.output.work, {"test": "identified_set"} | counts | audit_record(checks, used, auditor))

    accepted = failures == FEASIBLE
    write_csv(
        snakemake.output.region,
        pd.DataFrame(thetas, columns=model.parameters).assign(accepted=accepted),
        settings["label"],
    )
    write_csv(snakemake.output.projections, project_in_pieces("identified_set", model, box, thetas, accepted))
    named = decide_named(routes[0], cells, np.array(list(settings["hypotheses"].values())), chosen)
    write_csv(
        snakemake.output.hypotheses, hypotheses_table("identified_set", list(settings["hypotheses"]), named, [np.nan])
    )
