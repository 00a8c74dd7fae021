"""Keep a study's folder safe from a second run, and free of files that no longer hold."""

import atexit
import functools
import secrets
import shutil
from collections.abc import Container, Iterable
from pathlib import Path

import filelock

from choicebounds.basics.errors import InputError
from choicebounds.basics.provenance import file_digest
from choicebounds.basics.storage import COPIES, PARTIAL, RECORDS, atomically, write_text

# In a study's folder, the files that the workflow last wrote there.
LISTING = Path("work", "files.json")
_held: dict[str, filelock.BaseFileLock] = {}


@functools.cache
def new_file() -> str:
    """One that Snakemake has never seen with this content, so that it runs any job that has it as an input."""
    write_text(marker := RECORDS / "began", secrets.token_hex())
    return str(marker)


def _lock(study: str) -> filelock.BaseFileLock:
    """The system's lock ends with its process. Where the disk has none, a file names the process instead."""
    folder = RECORDS.resolve()
    lock: filelock.BaseFileLock = filelock.FileLock(folder / f"{study}.lock", blocking=False, thread_local=False)
    try:
        lock.acquire()
        if not isinstance(lock, filelock.SoftFileLock):
            return lock
        # filelock has fallen back by itself, and some versions then delete another run's file.
        lock.release()
    except filelock.Timeout:
        raise
    except (OSError, NotImplementedError):
        pass
    lock = filelock.SoftFileLock(folder / f"{study}.owner", thread_local=False)
    # One attempt clears the file of a process that has died, and the next takes its place.
    lock.acquire(timeout=1)
    return lock


def claim(study: str) -> None:
    """Hold a study until this process ends. Snakemake's own lock would outlive a killed run."""
    if study in _held:
        return
    RECORDS.mkdir(parents=True, exist_ok=True)
    try:
        _held[study] = _lock(study)
    except filelock.Timeout as error:
        remedy = f" If none is, delete {error.lock_file}." if error.lock_file.endswith(".owner") else ""
        raise InputError(
            f"Another run in this folder is working on '{study}'. Wait for it, or stop it.{remedy}"
        ) from error
    copies = (COPIES / study).resolve()
    shutil.rmtree(copies, ignore_errors=True)
    atexit.register(_held[study].release)
    atexit.register(shutil.rmtree, copies, ignore_errors=True)
    for leftover in (Path("results") / study).rglob(f"{PARTIAL}*"):
        leftover.unlink(missing_ok=True)


def keep_from_overwriting(study: str, supplied: Iterable[Path], outputs: Iterable[str]) -> None:
    """A run may be started from one of its own results, such as an edited results/<study>/config.yaml."""
    written = {Path(output).resolve() for output in outputs}
    for path in supplied:
        if path.resolve() in written:
            with atomically(Path("results", study, "input", f"{file_digest(path)[:8]}_{path.name}")) as partial:
                shutil.copyfile(path, partial)


def set_aside_outdated(folder: Path, earlier: Iterable[str], files: Container[str]) -> None:
    """Move to outdated/ what an earlier run wrote and this one does not, such as the figure of a dropped test."""
    for name in earlier:
        if name not in files and (folder / name).is_file():
            (folder / "outdated" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).replace(folder / "outdated" / name)
