"""The paper test's verdicts, from its chunks."""

from typing import TYPE_CHECKING

from choicebounds.basics.storage import read_json, write_json
from choicebounds.choices.inference.chunks import Parts
from choicebounds.choices.inference.paper import decide, statistic
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.report.regions import Findings, write_findings
from choicebounds.study.jobs import at_share, read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, findings = read_cells(snakemake.input.cells), {}
    for share in settings["informed_share"]:
        files = (at_share(paths, share) for paths in (snakemake.input.distances, snakemake.input.draws))
        verdicts = {
            name: decide(part.thetas, statistic(cells, part.distances), part.draws, part.exact, settings["levels"])
            for name, part in Parts(next(files), next(files), len(cells), settings["replicates"])
        }
        named = verdicts.pop("hypotheses", None)
        region = Verdicts.join(list(verdicts.values())).distinct()
        findings[share] = Findings(region, named or region, None)
    write_json(snakemake.output.work, read_json(snakemake.input.work))
    box = read_box(snakemake.input.box)
    write_findings(snakemake.output, "paper", settings["grid"]["method"], findings, box, settings)
