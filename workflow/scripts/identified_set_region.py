"""The identified set, from its chunks."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from choicebounds.basics.storage import write_json
from choicebounds.choices.inference.audit import audit_record, auditing_solver, require_agreement
from choicebounds.choices.inference.identified_set import FEASIBLE, audit, cell_order, decide_named, join_failures
from choicebounds.choices.models import build_model, open_solver
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.results import audit_table, by_share, hypotheses_table, write_csv
from choicebounds.choices.search.grids import grid_axes, product_of
from choicebounds.choices.search.projections import project_in_pieces
from choicebounds.study.jobs import at_share, read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, cells, box = build_model(settings["model"]), read_cells(snakemake.input.cells), read_box(snakemake.input.box)
    thetas, chosen = product_of(grid_axes(box, settings["set_grid"])), cell_order(model, cells)
    used, auditor = settings["solver"], auditing_solver(settings["solver"])
    quantities, names, counts, every = (
        Quantities(model, settings["functions"]),
        list(settings["hypotheses"]),
        Counter[str](),
        [],
    )
    tables: dict[str, dict[float, pd.DataFrame]] = {
        name: {} for name in ("audit", "region", "projections", "hypotheses")
    }
    for share in settings["informed_share"]:
        failures, solved = join_failures(at_share(snakemake.input.chunks, share), thetas)
        counts.update(solved)
        routes = [open_solver({**settings, "share": share}, name)[0] for name in (used, auditor)]
        checks = audit(routes, cells, thetas, failures, chosen, settings["seed"], settings["audit_programs"])
        require_agreement(checks, auditor)
        every += checks
        accepted = failures == FEASIBLE
        named = decide_named(routes[0], cells, np.array(list(settings["hypotheses"].values())), chosen)
        tables["audit"][share] = audit_table(checks, auditor)
        tables["region"][share] = pd.DataFrame(thetas, columns=model.parameters).assign(accepted=accepted)
        tables["projections"][share] = project_in_pieces("identified_set", quantities, box, thetas, accepted)
        tables["hypotheses"][share] = hypotheses_table("identified_set", names, named, [np.nan])
    for name, parts in tables.items():
        write_csv(snakemake.output[name], by_share(parts), settings["label"] if name in ("audit", "region") else None)
    write_json(snakemake.output.work, {"test": "identified_set", **counts} | audit_record(every, used, auditor))
