"""Andrews and Shi's verdicts, from their chunks."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.inference.andrews_shi import decide
from choicebounds.inference.chunks import join_folders
from choicebounds.inference.verdicts import Verdicts
from choicebounds.jobs import at_share, read_box, running
from choicebounds.reporting.regions import Findings, write_findings
from choicebounds.storage import read_arrays

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    named, findings = len(settings["hypotheses"]), {}
    for share in settings["informed_share"]:
        parts = join_folders(at_share(snakemake.input.draws, share), settings["replicates"])
        verdicts = Verdicts.join(
            [decide(part["thetas"], part["statistics"][:, 0], part["draws"], settings["levels"]) for part in parts]
        )
        converged = np.array([read_arrays(path)["converged"] for path in at_share(snakemake.input.searches, share)])
        findings[share] = Findings(verdicts.rows(slice(named, None)).distinct(), verdicts.rows(slice(named)), converged)
    write_findings(snakemake.output, "andrews_shi", "optimisation", findings, read_box(snakemake.input.box), settings)
