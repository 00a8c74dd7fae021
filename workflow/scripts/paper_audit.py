"""Check a random sample of the stored distances."""

from typing import TYPE_CHECKING

from choicebounds.inference.audit import audit_record, auditing_solver, require_agreement, solve_again
from choicebounds.inference.chunks import Parts
from choicebounds.jobs import read_cells, running
from choicebounds.models import open_solver
from choicebounds.progress import tracked
from choicebounds.reporting.results import audit_table, write_csv
from choicebounds.storage import write_json

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0], snakemake.params.settings) as settings:
    cells, seed = read_cells(snakemake.input.cells), settings["seed"]
    parts = Parts(snakemake.input.distances, snakemake.input.draws, len(cells), settings["replicates"])
    sets, solver = open_solver(settings, auditing_solver(settings["solver"]))
    records = parts.random_records(seed, settings["audit_programs"])
    checks = [solve_again(sets, cells, seed, record) for record in tracked(records, "programs")]
    require_agreement(checks, solver.name)
    write_csv(snakemake.output.audit, audit_table(checks, solver.name), settings["label"])
    programs, fallbacks = map(sum, zip(*((part.programs, part.fallbacks) for _, part in parts), strict=True))
    work = {
        "test": "paper",
        "programs": programs,
        "fallbacks": fallbacks,
        "omitted_alternative": settings["model"]["alternatives"][-1],
    }
    write_json(snakemake.output.work, work | audit_record(checks, settings["solver"], solver.name))
