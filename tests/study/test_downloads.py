"""Fetching data, and never harming a file that a user supplied."""

import functools
import hashlib
import http.server
import os
import shutil
import threading

import pytest
from commands import choicebounds, pending_jobs, snakemake
from surveys import write_config, write_survey

from choicebounds.cli import main
from choicebounds.data.downloads import download

STUDY = {"tests": "likelihood_ratio", "splits": 2, "levels": 0.9}


@pytest.fixture
def served(tmp_path):
    """Writes a config whose data is on a server on loopback, and gives its entry under `downloads`."""
    study = write_survey(tmp_path / "server", STUDY)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        checksum = hashlib.sha256((tmp_path / "server" / "survey.csv").read_bytes()).hexdigest()

        def configure(sha256=checksum, file="survey.csv"):
            source = {"url": f"http://127.0.0.1:{server.server_port}/{file}", "sha256": sha256}
            write_config(tmp_path, {"studies": {"trial": study}, "downloads": {"survey.csv": source}})
            return source

        yield configure
        server.shutdown()


@pytest.fixture
def by_hand(tmp_path, served):
    (tmp_path / "resources" / "data").mkdir(parents=True)
    return shutil.move(tmp_path / "server" / "survey.csv", tmp_path / "resources" / "data" / "survey.csv")


@pytest.mark.slow
def test_a_download_feeds_the_run(tmp_path, served):
    served()
    assert "Study trial: 300 people" in choicebounds(tmp_path, "run")
    assert pending_jobs(tmp_path) == set()


@pytest.mark.parametrize(
    ("change", "message"), [({"sha256": "a" * 64}, "was discarded"), ({"file": "gone"}, "Fetch it by hand")]
)
def test_a_bad_download_leaves_no_file(tmp_path, served, change, message):
    served(**change)
    assert message in choicebounds(tmp_path, "run", fails=True)
    assert not list(tmp_path.glob("resources/data/*"))


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_a_download_is_as_readable_as_any_new_file(tmp_path, served):
    served()
    snakemake(tmp_path, "--", "resources/data/survey.csv")
    assert (tmp_path / "resources/data/survey.csv").stat().st_mode == (tmp_path / "config.yaml").stat().st_mode


def test_forcing_every_job_keeps_a_file_that_was_put_there_by_hand(tmp_path, served, by_hand):
    served()
    content = by_hand.read_bytes()
    snakemake(tmp_path, "--forceall", "--", "trial", "resources/data/survey.csv")
    assert (tmp_path / "results/trial/estimates.csv").exists()
    snakemake(tmp_path, "--delete-all-output")
    assert by_hand.read_bytes() == content


def test_such_a_file_has_its_checksum_checked(tmp_path, served, by_hand, capsys):
    served()
    by_hand.write_text(content := by_hand.read_text().replace("\na,", "\nb,", 1))
    assert main(["check", "--directory", str(tmp_path)]) == 1
    assert "its sha256 checksum is" in capsys.readouterr().err
    assert by_hand.read_text() == content


def test_a_file_that_appears_during_a_download_is_kept(tmp_path, served, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (mine := tmp_path / "mine.csv").write_text("mine")
    download(**served(), destination=mine)
    assert mine.read_text() == "mine"
