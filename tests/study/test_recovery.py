"""Nothing is lost when a run is stopped, and nothing stays stale after a change."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from commands import choicebounds, jobs_in, pending_jobs, result_files
from surveys import write_config, write_survey

from choicebounds.basics.storage import workflow_root

pytestmark = pytest.mark.slow

STUDY = {
    "tests": ["paper", "andrews_shi"],
    "levels": 0.9,
    "grid": {"points": 4},
    "discretisation": {"points": 3},
    "replicates": 10,
    "andrews_shi": {"pilot": 10},
    "audit_programs": 2,
    "chunks": {"replicates": 10},
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    study = write_survey(folder, STUDY)
    choicebounds(folder, "run")
    return folder, study


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy"), finished[1]


def chunk_times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("results/trial/work/*/share_*/**/[!.]*.zip")}


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_a_killed_run_resumes_and_a_live_one_is_not_disturbed(finished, tmp_path):
    write_survey(tmp_path, STUDY)
    run = subprocess.Popen(
        [sys.executable, "-m", "choicebounds", "run", "--cores=1"], cwd=tmp_path, start_new_session=True
    )
    try:
        while len(kept := chunk_times(tmp_path)) < 2:
            assert run.poll() is None
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGSTOP)
        assert "Another run in this folder" in choicebounds(tmp_path, "run", fails=True)
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    (leftover := tmp_path / "results" / "trial" / "work" / ".partial-1-box.npz").write_text("half")
    choicebounds(tmp_path, "run")
    assert result_files(tmp_path) == result_files(finished[0])
    first = min(kept, key=kept.get)
    assert chunk_times(tmp_path)[first] == kept[first]
    assert not leftover.exists()


def test_a_run_goes_on_after_writes_have_failed(finished, copied):
    """A limit on the size of files stands in for a full disk."""
    resource, (folder, _) = pytest.importorskip("resource"), copied
    kept = chunk_times(folder)
    shutil.rmtree(folder / "results" / "trial" / "figures")
    failed = subprocess.run(
        [sys.executable, "-m", "choicebounds", "run"],
        cwd=folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
        check=False,
    )
    assert failed.returncode
    assert not list(folder.glob("results/trial/figures/*.png"))
    choicebounds(folder, "run")
    assert (result_files(folder), chunk_times(folder)) == (result_files(finished[0]), kept)


def test_a_truncated_chunk_is_never_assembled(finished, copied):
    folder, _ = copied
    chunk = next(folder.glob("results/trial/work/paper_bootstrap/*/grid*/replicates*.zip"))
    chunk.write_bytes(chunk.read_bytes()[:-40])
    (folder / "results/trial/summary.txt").unlink()
    choicebounds(folder, "run")
    assert result_files(folder) == result_files(finished[0])


def test_more_replicates_reuse_the_old_ones(copied):
    folder, study = copied
    kept = chunk_times(folder)
    write_config(folder, {"studies": {"trial": study | {"replicates": 20}}})
    choicebounds(folder, "run")
    new = {
        path.name
        for path, _ in chunk_times(folder).items() - kept.items()
        if path.name.startswith(("cells", "replicates"))
    }
    assert new == {"replicates_10-20.zip"}


def test_a_dropped_test_leaves_no_file_among_the_results(copied):
    folder, study = copied
    write_config(folder, {"studies": {"trial": study | {"tests": "andrews_shi"}}})
    choicebounds(folder, "run")
    results = folder / "results" / "trial"
    assert not list(results.glob("[fr]*/*paper*"))
    assert (results / "outdated" / "regions" / "paper.csv").is_file()


def test_chunks_vouch_for_themselves_without_snakemakes_records(copied):
    folder, study = copied
    shutil.rmtree(folder / ".snakemake")
    assert pending_jobs(folder) == set()
    write_config(folder, {"studies": {"trial": study | {"seed": 1}}})
    assert {"paper_statistic", "paper_bootstrap", "report"} & pending_jobs(folder) == {"paper_bootstrap", "report"}
    assert "paper_statistic" in jobs_in(choicebounds(folder, "run", "--", "-n", "--forceall", "--quiet", "host"))


def test_a_step_that_shares_a_job_with_the_estimates_redoes_no_chunk(copied):
    folder, study = copied
    kept = {path: time for path, time in chunk_times(folder).items() if "paper_" in path.as_posix()}
    write_config(folder, {"studies": {"trial": study | {"functions": {"twice": "2 * x0"}}}})
    assert "twice" in choicebounds(folder, "run")
    assert kept.items() <= chunk_times(folder).items()
    assert pending_jobs(folder) == set()


@pytest.mark.parametrize(
    ("module", "reruns", "stays"),
    [
        ("choices/report/figures.py", {"report"}, {"paper_statistic", "paper_bootstrap", "andrews_shi_bootstrap"}),
        ("solvers/structured/cone.py", {"paper_statistic", "paper_bootstrap"}, set()),
        ("choices/inference/bootstrap.py", {"paper_bootstrap"}, {"andrews_shi_bootstrap"}),
    ],
)
def test_a_change_to_the_library_reruns_what_depends_on_it(copied, tmp_path, monkeypatch, module, reruns, stays):
    for name in ("src", "workflow", "config", "envs"):
        shutil.copytree(workflow_root() / name, tmp_path / "clone" / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(workflow_root() / "Snakefile", tmp_path / "clone")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "clone" / "src"))
    with (tmp_path / "clone" / "src" / "choicebounds" / module).open("a") as source:
        source.write("CHANGED = 1\n")
    pending = pending_jobs(copied[0])
    assert reruns <= pending
    assert not stays & pending
