"""Run one job's steps."""

from typing import TYPE_CHECKING

from choicebounds.study.jobs import run_job, running

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.log[0]):
    target, job, _ = snakemake.params.job
    run_job(target, job, snakemake.threads)
