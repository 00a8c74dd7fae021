"""Files that are written whole or not at all."""

import contextlib
import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from choicebounds.basics.errors import InputError

FORMAT_VERSION = 1
PARTIAL = ".partial-"
# Beside Snakemake's own records, which hold the settings behind each result.
RECORDS = Path(".snakemake") / "choicebounds"
# The data and model files of each study that is running.
COPIES = RECORDS / "copies"
Location = str | os.PathLike[str]


@contextlib.contextmanager
def atomically(path: Location) -> Iterator[Path]:
    """Give a temporary path with the same suffix, and move it into place if all goes well."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f"{PARTIAL}{secrets.token_hex(4)}-{final.name}")
    try:
        yield partial
        # A network disk may say only now that it is full.
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Location, text: str) -> None:
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Location, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Location) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_arrays(path: Location, **arrays: Any) -> None:
    with atomically(path) as partial:
        np.savez_compressed(partial, format_version=FORMAT_VERSION, **arrays)


def read_arrays(path: Location) -> dict[str, Any]:
    try:
        with Path(path).open("rb") as stream:
            arrays = dict(np.load(stream))
    except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Delete it and run again.") from error
    if arrays.pop("format_version", None) != FORMAT_VERSION:
        raise InputError(f"{path} is in a format that this version cannot read. Upgrade choicebounds, or delete it.")
    return arrays
