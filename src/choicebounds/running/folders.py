"""Keep a study's folder safe from a second run, and free of files that no longer hold."""

from collections.abc import Sequence
from pathlib import Path

import filelock

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import PARTIAL, read_json, write_json

# Snakemake keeps the settings behind each result here. Without them it would take any old result for a current one.
RECORDS = Path(".snakemake") / "choicebounds"
_held: dict[str, filelock.BaseFileLock] = {}


def records_began() -> str:
    """A file as old as Snakemake's records. If those are lost it is new, and all that depends on it reruns."""
    RECORDS.mkdir(parents=True, exist_ok=True)
    if not (marker := RECORDS / "began").exists():
        marker.touch()
    return str(marker)


def claim(study: str) -> None:
    """Hold a study until this process ends. Snakemake's own lock would outlive a killed run, and this one cannot."""
    lock = _held.setdefault(study, filelock.FileLock(RECORDS / f"{study}.lock", blocking=False, thread_local=False))
    try:
        lock.acquire()
    except filelock.Timeout as error:
        raise InputError(f"Another run in this folder is working on '{study}'. Wait for it, or stop it.") from error
    for leftover in (Path("results") / study).rglob(f"{PARTIAL}*"):
        leftover.unlink(missing_ok=True)


def set_aside_outdated(folder: Path, files: Sequence[str]) -> None:
    """Move to outdated/ what an earlier run listed and this one does not, such as the figure of a dropped test."""
    listing = folder / "work" / "files.json"
    for name in set(read_json(listing) if listing.exists() else ()) - set(files):
        if (folder / name).is_file():
            (folder / "outdated" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).replace(folder / "outdated" / name)
    write_json(listing, list(files))
