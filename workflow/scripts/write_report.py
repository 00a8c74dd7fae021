"""The study as one HTML page."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.basics.storage import write_text
from choicebounds.report.page import page
from choicebounds.study.folders import set_aside_outdated
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    folder = Path(snakemake.output[0]).parent
    write_text(snakemake.output[0], page(folder, snakemake.params.files))
    set_aside_outdated(folder, snakemake.params.files)
