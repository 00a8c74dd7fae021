"""A run on a real SLURM cluster."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from commands import choicebounds, result_files
from surveys import write_config, write_survey

from choicebounds.study import slurm as watching

STUDY = {
    "tests": "paper",
    "grid": {"points": 4},
    "discretisation": {"points": 3},
    "replicates": 10,
    "audit_programs": 2,
    "chunks": {"replicates": 10},
}


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=30).stdout


def has_cluster():
    return bool(shutil.which("sinfo") and slurm("sinfo", "--noheader"))


@pytest.mark.slow
@pytest.mark.skipif(not has_cluster(), reason="no SLURM cluster")
def test_a_cluster_gives_the_same_bytes_after_edits_and_lost_jobs(tmp_path):
    laptop, cluster = tmp_path / "laptop", tmp_path / "my étude"
    write_survey(laptop, STUDY)
    choicebounds(laptop, "run")
    partition = re.search(r"(\S+)\*", slurm("sinfo", "--noheader", "--format=%P"))[1]
    write_config(cluster, {"studies": {"trial": write_survey(cluster, STUDY)}, "slurm": {"partition": partition}})
    command = [
        sys.executable,
        "-m",
        "choicebounds",
        "run",
        "--slurm",
        "--",
        "--slurm-init-seconds-before-status-checks=2",
        "--seconds-between-status-checks=1",
    ]
    # The run sees the queue through a filter, which has one job preempted and another forgotten.
    (edits := tmp_path / "edits.sed").touch()
    (tmp_path / "squeue").write_text(f'#!/bin/sh\n{shutil.which("squeue")} "$@" | sed -f {edits}\n')
    (tmp_path / "squeue").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    fates = {"paper_bootstrap": "s/^{job}|.*/{job}|PREEMPTED/", "rule_trial": "/^{job}|/d"}
    requests, seen, deadline = {}, {rule: set() for rule in fates}, time.monotonic() + 900
    with subprocess.Popen(command, cwd=cluster, env=environment, start_new_session=True) as run:
        while run.poll() is None:
            for line in slurm("squeue", "--me", "--noheader", "--format=%i|%m|%l|%k|%Z").splitlines():
                job, memory, minutes, comment, folder = line.split("|")
                if folder != str(cluster):
                    continue
                if "paper_statistic" in comment:
                    write_survey(cluster, STUDY | {"attributes": {"x0": "x1_{alternative}"}}, seed=2)
                for rule in (rule for rule in fates if rule in comment):
                    if not seen[rule]:
                        edits.write_text(edits.read_text() + fates[rule].format(job=job) + "\n")
                    seen[rule].add(job)
                if "paper_statistic" in comment:
                    if not requests:
                        slurm("scancel", job)
                    requests[job] = int(re.match(r"\d+", memory)[0]), int(minutes.partition(":")[0])
            time.sleep(0.3)
            if time.monotonic() > deadline:
                os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode == 0
    first, second = requests.values()
    assert second == pytest.approx((2 * first[0], 2 * first[1]), abs=1)
    assert all(len(jobs) == 2 for jobs in seen.values())
    assert result_files(cluster) == result_files(laptop)


@pytest.mark.parametrize("state", ["PREEMPTED", "SPECIAL_EXIT", None])
def test_a_stranded_job_fails_once_patience_runs_out(state, monkeypatch):
    monkeypatch.setattr(watching, "_cancel", (cancelled := []).extend)
    watch, late = watching.JobWatch(), watching.PATIENCE_SECONDS
    reported = {"1": "RUNNING", "2": "CANCELLED by 7"} | ({"3": state} if state else {})
    assert watch.states("123", reported, 0).get("3") == state
    # A job that was requeued starts afresh, and a controller that is silent condemns no one.
    assert watch.states("123", reported | {"3": "PENDING"}, 1)["3"] == "PENDING"
    assert watch.states("123", reported, late).get("3") == state
    assert (watch.states("123", None, 5 * late), cancelled) == ({}, [])
    assert watch.states("123", reported, 5 * late) == {"1": "RUNNING", "2": "CANCELLED", "3": "FAILED"}
    assert cancelled == ["3"]


@pytest.mark.skipif(bool(shutil.which("sbatch")), reason="SLURM is installed")
def test_the_flag_needs_a_cluster(tmp_path):
    assert "login node" in choicebounds(tmp_path, "run", "--slurm", fails=True)
