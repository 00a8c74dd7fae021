"""The paper test's verdicts against the limits, with the programs' beside them at the ends."""

from typing import TYPE_CHECKING

import numpy as np

from choicebounds.basics.storage import read_arrays, read_json, write_json
from choicebounds.choices.inference.chunks import Parts
from choicebounds.choices.inference.paper import decide, statistic
from choicebounds.choices.inference.paper_limits import PaperLimits
from choicebounds.choices.inference.verdicts import Verdicts
from choicebounds.choices.models import build_model
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.report.beside_programs import paper_beside, paper_words
from choicebounds.choices.report.regions import Findings, write_findings
from choicebounds.choices.report.results import by_share, write_csv
from choicebounds.choices.search.paper_limits import judge
from choicebounds.study.jobs import at_share, read_box, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, levels, findings, tables = read_cells(snakemake.input.cells), settings["levels"], {}, {}
    quantities, named = Quantities(build_model(settings["model"]), settings["functions"]), settings["hypotheses"]
    test = named and PaperLimits(quantities.model, cells, settings["seed"], settings["replicates"])
    for share, path in zip(settings["informed_share"], snakemake.input.regions, strict=True):
        stored = read_arrays(path)
        converged, region = stored.pop("converged"), Verdicts(**stored)
        findings[share] = Findings(
            region, judge(test, np.array([*named.values()]), share, levels) if test else region, converged
        )
        files = (at_share(paths, share) for paths in (snakemake.input.distances, snakemake.input.draws))
        solved = [
            decide(part.thetas, statistic(cells, part.distances), part.draws, part.exact, levels)
            for _, part in Parts(next(files), next(files), len(cells), settings["replicates"])
        ]
        tables[share] = paper_beside(quantities, region, Verdicts.join(solved), levels)
    write_findings(snakemake.output, "paper", "optimisation", findings, read_box(snakemake.input.box), settings)
    write_csv(snakemake.output.programs, table := by_share(tables), settings["label"])
    tried = sum(len(found.region.thetas) for found in findings.values())
    write_json(
        snakemake.output.work, read_json(snakemake.input.work) | {"thetas": tried, "beside": paper_words(table, tried)}
    )
