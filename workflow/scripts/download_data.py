"""Fetch a data file."""

from typing import TYPE_CHECKING

from choicebounds.data.downloads import download
from choicebounds.data.locate import DEFAULT_FOLDER
from choicebounds.study.jobs import running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    download(snakemake.params.url, snakemake.params.sha256, DEFAULT_FOLDER / snakemake.wildcards.file)
