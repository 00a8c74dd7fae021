# What Snakemake must do whatever a user's profile says. It has no public way to ask for these.
import time

from snakemake.io import _IOFile
from snakemake.settings.enums import RerunTrigger

from choicebounds.study.slurm import JobWatch


async def may_have_changed(file, _time):
    """Snakemake compares an input's checksum only if it is newer than the output. Compare it always."""
    return not file.is_ancient


def watch_slurm_jobs():
    """Have the executor retry a job that was preempted or forgotten, and keep those of which SLURM says nothing."""
    import snakemake_executor_plugin_slurm as plugin

    query, check, watch, active = plugin.query_job_status, plugin.Executor.check_active_jobs, JobWatch(), []

    async def query_job_status(*arguments):
        states, seconds = await query(*arguments)
        return watch.states(active, states, time.monotonic()), seconds or 0.0

    def check_active_jobs(executor, jobs):
        active[:] = [job.external_jobid for job in jobs]
        return check(executor, jobs)

    plugin.query_job_status, plugin.Executor.check_active_jobs = query_job_status, check_active_jobs


def lift_default_rate_limit(settings):
    """No run nears it. Yet under any limit, each finished job has the waiting ones planned again every second."""
    limit = settings.max_jobs_per_timespan
    if limit and limit.max_jobs >= 100 * limit.timespan:
        settings.max_jobs_per_timespan = None


def prepare_dag(*arguments, prepare=workflow._prepare_dag, **keywords):
    """The first moment at which the profile has been read."""
    settings = workflow.dag_settings
    # A job's fingerprints cover its code and all that it reads, and say whether it needs any input.
    settings.rerun_triggers = frozenset(RerunTrigger.all()) - {RerunTrigger.CODE, RerunTrigger.INPUT}
    settings.max_checksum_file_size = sys.maxsize
    _IOFile.is_newer = may_have_changed
    if starts_jobs():
        workflow.execution_settings.keep_metadata = True
        lift_default_rate_limit(workflow.scheduling_settings)
        SNAPSHOT.save()
        if workflow.executor_plugin.name == "slurm":
            watch_slurm_jobs()
    return prepare(*arguments, **keywords)


workflow._prepare_dag = prepare_dag
