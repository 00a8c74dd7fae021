"""Digests of data and code, which tell the workflow when a result is stale."""

import ast
import functools
import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parent


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@functools.cache
def _imported_files(source: Path) -> frozenset[Path]:
    modules = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    stems = [PACKAGE.parent.joinpath(*name.split(".")) for name in modules if name.startswith(PACKAGE.name + ".")]
    return frozenset(
        path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()
    )


def library_files(script: Path) -> set[Path]:
    """The library modules that a script imports, directly or through others."""
    found: set[Path] = set()
    waiting = set(_imported_files(script))
    while waiting:
        found.add(source := waiting.pop())
        waiting |= _imported_files(source) - found
    return found


@functools.cache
def code_digest(script: Path) -> str:
    """Changes when the script or any library module that it uses does, and at no other time."""
    digests = sorted(file_digest(path) for path in {script, *library_files(script)})
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]
