"""Check a random sample of the stored distances."""

from typing import TYPE_CHECKING

from choicebounds.basics.progress import tracked
from choicebounds.basics.storage import write_json
from choicebounds.choices.inference.audit import audit_record, auditing_solver, require_agreement, solve_again
from choicebounds.choices.inference.chunks import Parts
from choicebounds.choices.models import open_solver
from choicebounds.choices.report.results import audit_table, by_share, write_csv
from choicebounds.study.jobs import at_share, read_cells, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, seed, auditor = read_cells(snakemake.input.cells), settings["seed"], auditing_solver(settings["solver"])
    checks, work = {}, {"test": "paper", "programs": 0, "fallbacks": 0}
    for share in settings["informed_share"]:
        files = (at_share(paths, share) for paths in (snakemake.input.distances, snakemake.input.draws))
        parts = Parts(next(files), next(files), len(cells), settings["replicates"])
        sets, records = (
            open_solver({**settings, "share": share}, auditor)[0],
            parts.random_records(seed, settings["audit_programs"]),
        )
        checks[share] = [solve_again(sets, cells, seed, record) for record in tracked(records, "programs")]
        for _, part in parts:
            work |= {name: work[name] + getattr(part, name) for name in ("programs", "fallbacks")}
    require_agreement(every := [check for found in checks.values() for check in found], auditor)
    tables = {share: audit_table(found, auditor) for share, found in checks.items()}
    write_csv(snakemake.output.audit, by_share(tables), settings["label"])
    work["omitted_alternative"] = settings["model"]["alternatives"][-1]
    write_json(snakemake.output.work, work | audit_record(every, settings["solver"], auditor))
