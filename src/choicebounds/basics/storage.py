"""Files that are written whole or not at all."""

import contextlib
import json
import os
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1
PARTIAL = ".partial-"
# Beside Snakemake's own records, which hold the settings behind each result.
RECORDS = Path(".snakemake") / "choicebounds"
# The plan and the model files of each study that is running.
COPIES = RECORDS / "copies"
Location = str | os.PathLike[str]
# The content of some files, by their path within a folder.
Files = dict[str, bytes]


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


def write_files(folder: Location, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        with atomically(Path(folder, name)) as partial:
            partial.write_bytes(content)


def as_json(content: Any) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def read_json(path: Location) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]
