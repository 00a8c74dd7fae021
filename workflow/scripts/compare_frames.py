"""The three cost frames in one table and one figure."""

from pathlib import Path
from typing import TYPE_CHECKING

from choicebounds.menus.report.gathered import frames_part
from choicebounds.menus.report.tables import read_results
from choicebounds.report.parts import write_collection
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    folders = [Path(path).parent for path in snakemake.input if path.endswith("bounds.csv")]
    frames = {f"{folder.name.removeprefix('lottery_')} cost": read_results(folder) for folder in folders}
    write_collection([frames_part(frames)], snakemake.output, None)
