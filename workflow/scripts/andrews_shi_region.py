"""Andrews and Shi's verdicts, from their chunks."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays
from choicebounds.inference.andrews_shi import decide
from choicebounds.inference.chunks import join_folders
from choicebounds.inference.verdicts import Verdicts
from choicebounds.models import build_model
from choicebounds.models.functions import Quantities
from choicebounds.reporting.regions import Findings, write_findings
from choicebounds.running.jobs import at_share, read_box, running
from choicebounds.search.moment_grid import fine_enough

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    named, findings = len(settings["hypotheses"]), {}
    for share in settings["informed_share"]:
        parts = join_folders(at_share(snakemake.input.draws, share), settings["replicates"])
        verdicts = Verdicts.join(
            [decide(part["thetas"], part["statistics"][:, 0], part["draws"], settings["levels"]) for part in parts]
        )
        region = verdicts.rows(slice(named, None)).distinct()
        if settings["grid_step"]:
            converged = fine_enough(Quantities(build_model(settings["model"]), settings["functions"]), region)
        else:
            converged = np.array([read_arrays(path)["converged"] for path in at_share(snakemake.input.searches, share)])
        findings[share] = Findings(region, verdicts.rows(slice(named)), converged)
    method = "grid" if settings["grid_step"] else "optimisation"
    write_findings(snakemake.output, "andrews_shi", method, findings, read_box(snakemake.input.box), settings)
