"""A result depends on the content of its inputs when the run began, and on nothing else."""

import hashlib
import os
import shutil

import pandas as pd
import pytest
from commands import jobs_in, snakemake
from surveys import write_config, write_survey

from choicebounds import InputError, load_results
from choicebounds.study.loading import load_config
from choicebounds.study.snapshot import Snapshot

QUICK = {"tests": "likelihood_ratio", "splits": 2, "levels": 0.9}
MODEL = """
from fixed_stakes import STAKE

PARAMETERS = {"prior": (0.05, 0.95)}

def primitives(theta, cell):
    return [[[STAKE, 0], [0, cell["stake"]]]], [1 - theta["prior"], theta["prior"]], [1]
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run during which its data was replaced. The file is too large for Snakemake's own checksums."""
    folder = tmp_path_factory.mktemp("finished")
    write_survey(folder / "other", beta=[0.8, 0.5])
    study = write_survey(folder, QUICK, people=32_000)
    assert (folder / "survey.csv").stat().st_size > 1_000_000
    shutil.copy(folder / "survey.csv", folder / "first.csv")
    (folder / "meanwhile.py").write_text("import shutil; shutil.copy('other/survey.csv', 'survey.csv')")
    snakemake(folder)
    (folder / "meanwhile.py").unlink()
    (folder / "first.csv").replace(folder / "survey.csv")
    return folder, study


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy"), finished[1]


def test_data_edited_during_a_run_reaches_no_result(finished):
    results = load_results(finished[0] / "results" / "trial")
    assert results.estimates["estimate"][0] == pytest.approx(-0.8, abs=0.03)
    assert results._record["data"]["sha256"] == hashlib.sha256((finished[0] / "survey.csv").read_bytes()).hexdigest()
    assert not list(finished[0].glob(".snakemake/**/survey.csv"))


def test_nor_does_a_model_or_a_module_that_it_imports(tmp_path):
    (tmp_path / "mine.py").write_text(MODEL)
    (tmp_path / "fixed_stakes.py").write_text("STAKE = 1")
    simulation = {"truth": {"prior": 0.3}, "information": {"complete": 1}, "blocks": [{"values": {"stake": [1, 2]}}]}
    study = {"model": "mine.py", "alternatives": ["a", "b"], "covariates": ["stake"], "simulation": simulation}
    write_config(tmp_path, {"studies": {"trial": study}})
    # The jobs share one process, so it must also forget the module.
    (tmp_path / "meanwhile.py").write_text(
        "import pathlib, sys; sys.modules.pop('fixed_stakes', None)\n"
        "for name in ('mine.py', 'fixed_stakes.py'): pathlib.Path(name).write_text('raise ValueError')"
    )
    snakemake(tmp_path)
    assert pd.read_csv(tmp_path / "results" / "trial" / "estimates.csv")["estimate"][0] == pytest.approx(0.3)


def test_a_cluster_job_reads_the_config_of_its_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = write_survey(tmp_path, QUICK)
    (snapshot := Snapshot(load_config([tmp_path / "config.yaml"]), [])).save()
    write_config(tmp_path, {"studies": {"trial": study | {"splits": 3}}})
    assert Snapshot.load(snapshot.name).config.studies["trial"].splits == 2
    (upgraded := Snapshot(snapshot.config, [], library="another")).save()
    for name, message in ((upgraded.name, "itself was changed"), ("run_0", "has ended")):
        with pytest.raises(InputError, match=message):
            Snapshot.load(name)


def test_a_profile_cannot_keep_a_stale_result(copied):
    folder, study = copied
    (folder / "profile").mkdir()
    (folder / "profile" / "config.yaml").write_text("rerun-triggers: [mtime]\ndrop-metadata: true\n")
    write_config(folder, {"studies": {"trial": study | {"splits": 3}}})
    before = load_results(folder / "results" / "trial").projections
    snakemake(folder, "--profile", "profile", "--workflow-profile", "none")
    assert not load_results(folder / "results" / "trial").projections.equals(before)
    assert "Nothing to be done" in snakemake(folder, "--dry-run")


def test_timestamps_alone_rerun_nothing(copied):
    """Each file is made older than all that it was made from."""
    paths = sorted((path for path in copied[0].rglob("*") if path.is_file()), key=lambda path: path.stat().st_mtime_ns)
    for age, path in enumerate(paths):
        os.utime(path, (2e9 - 10 * age,) * 2)
    assert "Nothing to be done" in snakemake(copied[0], "--dry-run")


def test_an_edit_that_keeps_the_time_and_size_reruns_everything(copied):
    survey, times = copied[0] / "survey.csv", (copied[0] / "survey.csv").stat()
    survey.write_text(survey.read_text().replace("\na,", "\nb,", 1))
    os.utime(survey, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "report" in jobs_in(snakemake(copied[0], "--dry-run", "--rerun-triggers=mtime", "--quiet", "host"))
