"""Digests of data and code, which tell the workflow when a result is stale."""

import ast
import contextlib
import functools
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
IMPORT = re.compile(rf"^ *from ({PACKAGE.name}\.[\w.]+) import ([\w, ]*)", re.MULTILINE)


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
    """The library is formatted alike throughout, so a pattern finds its imports, many times as fast as a parser."""
    found = IMPORT.findall(source.read_text(encoding="utf-8"))
    names = [name for module, own in found for name in (module, *(f"{module}.{part}" for part in own.split(", ")))]
    stems = [PACKAGE.parent.joinpath(*name.split(".")) for name in names if name.islower()]
    return frozenset(
        path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()
    )


def library_files(module: Path) -> set[Path]:
    """The library modules that a module imports, directly or through others."""
    found: set[Path] = set()
    waiting = set(_imported_files(module))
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


_source_digest = functools.cache(file_digest)


@functools.cache
def _template(module: Path) -> Path | None:
    return path if (path := module.with_suffix(".html")).is_file() else None


@functools.cache
def code_digest(module: Path) -> str:
    """Changes when the module or any of the library's that it uses does, and at no other time."""
    sources = {module, *library_files(module)}
    # A module's template has the module's name.
    templates = [template for source in sources if (template := _template(source))]
    digests = sorted(map(_source_digest, [*sources, *templates]))
    return hashlib.sha256("".join(digests).encode()).hexdigest()
