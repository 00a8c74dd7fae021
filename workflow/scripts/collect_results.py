"""Stack the tests' rows."""

from typing import TYPE_CHECKING

import pandas as pd

from choicebounds.basics.storage import read_arrays
from choicebounds.choices.models import build_model
from choicebounds.choices.report.results import read_csv, write_csv
from choicebounds.choices.search.signs import mark_signs
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    projections, hypotheses = (
        pd.concat([read_csv(path).astype(object) for path in snakemake.input[kind]])
        for kind in ("projections", "hypotheses")
    )
    searches = zip(settings["searched"], snakemake.input.searches, strict=False)
    accepted = {test: read_arrays(path)["accepted"] for test, path in searches}
    projections = mark_signs(projections, build_model(settings["model"]), read_box(snakemake.input.box), accepted)
    write_csv(snakemake.output.projections, projections, settings["label"])
    write_csv(snakemake.output.hypotheses, hypotheses, settings["label"])
