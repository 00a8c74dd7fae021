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

STUDY = {
    "tests": "paper",
    "grid": {"points": 4},
    "discretisation": {"points": 3},
    "replicates": 10,
    "audit_programs": 2,
}


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=30).stdout


def has_cluster():
    return bool(shutil.which("sinfo") and slurm("sinfo", "--noheader"))


@pytest.mark.slow
@pytest.mark.skipif(not has_cluster(), reason="no SLURM cluster")
def test_a_cluster_gives_the_same_bytes_after_a_cancelled_job(tmp_path):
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
    requests, deadline = {}, time.monotonic() + 900
    with subprocess.Popen(command, cwd=cluster, start_new_session=True) as run:
        while run.poll() is None:
            for line in slurm("squeue", "--me", "--noheader", "--format=%i|%m|%l|%k|%Z").splitlines():
                job, memory, minutes, comment, folder = line.split("|")
                if "paper_statistic" in comment and folder == str(cluster):
                    if not requests:
                        slurm("scancel", job)
                    requests[job] = int(re.match(r"\d+", memory)[0]), int(minutes.partition(":")[0])
            time.sleep(0.3)
            if time.monotonic() > deadline:
                os.killpg(run.pid, signal.SIGKILL)
    assert run.returncode == 0
    first, second = requests.values()
    assert second == pytest.approx((2 * first[0], 2 * first[1]), abs=1)
    assert result_files(cluster) == result_files(laptop)


@pytest.mark.skipif(bool(shutil.which("sbatch")), reason="SLURM is installed")
def test_the_flag_needs_a_cluster(tmp_path):
    assert "login node" in choicebounds(tmp_path, "run", "--slurm", fails=True)
