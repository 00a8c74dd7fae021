"""Digests of data and code, which tell the workflow when a result is stale."""

import ast
import contextlib
import functools
import hashlib
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _modules(source: Path) -> list[str]:
    """The names that a file may import as modules."""
    modules = []
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules


@functools.cache
def _imported_files(source: Path) -> frozenset[Path]:
    names = [name for name in _modules(source) if name.startswith(PACKAGE.name + ".")]
    stems = [PACKAGE.parent.joinpath(*name.split(".")) for name in names]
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


def model_files(model: Path) -> set[Path]:
    """A user's model, and the modules and packages beside it that it imports."""
    model = model.resolve()
    found, waiting = set(), {model}
    while waiting:
        found.add(source := waiting.pop())
        # Loading the model reports a mistake in it.
        with contextlib.suppress(SyntaxError, ValueError):
            for stem in {model.parent / name.partition(".")[0] for name in _modules(source)}:
                waiting |= {path for path in (stem.with_suffix(".py"), *stem.glob("**/*.py")) if path.is_file()} - found
    return found


def _joint_digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256("".join(sorted(map(file_digest, paths))).encode()).hexdigest()


def model_digest(model: Path) -> str:
    return _joint_digest(model_files(model))


def library_digest() -> str:
    return _joint_digest(PACKAGE.rglob("*.py"))


@functools.cache
def code_digest(script: Path) -> str:
    """Changes when the script or any library module that it uses does, and at no other time."""
    return _joint_digest({script, *library_files(script)})[:16]
