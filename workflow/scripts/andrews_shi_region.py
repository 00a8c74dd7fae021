"""Andrews and Shi's verdicts, from their chunks."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.inference.andrews_shi import decide
from choicebounds.choices.inference.chunks import join_folders
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.regions import Findings, write_findings
from choicebounds.choices.search.moment_grid import fine_enough
from choicebounds.study.jobs import at_share, read_box, running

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
