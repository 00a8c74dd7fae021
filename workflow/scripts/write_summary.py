"""The summary, the record of the run and the resolved config."""

from typing import TYPE_CHECKING

import yaml

from choicebounds._version import __version__
from choicebounds.basics.storage import FORMAT_VERSION, read_json, write_json, write_text
from choicebounds.choices.models import build_model
from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.summary import projection_notes, solver_note, summary_text
from choicebounds.study.jobs import read_box, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    model, box = build_model(settings["model"]), read_box(snakemake.input.box)
    estimates, projections, hypotheses = (
        read_csv(snakemake.input[kind]) for kind in ("estimates", "projections", "hypotheses")
    )
    work = [read_json(path) for path in snakemake.input.work]
    sections = [read_json(path) for kind in ("informed", "scenarios", "sections") for path in snakemake.input[kind]]
    limits = {name: [float(box.lower[k]), float(box.upper[k])] for k, name in enumerate(model.parameters)}
    study = settings["resolved"] | {"box": limits}
    record = {
        "study": settings["name"],
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "data": settings["data_record"],
        "claims": settings["claims_record"],
        "solver": study["solver"],
        "data_kind": settings["label"],
        "truth": settings["truth"],
        "sample": read_json(snakemake.input.sample),
        **{item["test"]: item for item in work},
        "warnings": settings["warnings"],
        "notes": [
            *model.notes(),
            *settings["design_notes"],
            *(fit["note"] for fit in read_json(snakemake.input.fits) if fit["note"]),
            *projection_notes(projections),
            *map(solver_note, work),
        ],
        "remarks": {section["name"]: section["remarks"] for section in sections},
        "files": snakemake.params.files,
        "config": study,
    }
    write_json(snakemake.output.record, record)
    write_text(
        snakemake.output.summary,
        summary_text(
            record, estimates, projections, hypotheses, [part["text"] for part in sections], snakemake.params.files
        ),
    )
    write_text(
        snakemake.output.config,
        yaml.safe_dump({"studies": {settings["name"]: study}}, sort_keys=False, allow_unicode=True),
    )
