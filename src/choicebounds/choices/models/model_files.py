"""Run a user's model file, and the modules beside it, from the copies that were made when the run began.

Each keeps its own `__file__`, so that it still finds any other file beside it.
"""

import importlib.util
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any


class _CopyLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, copy: Path) -> None:
        super().__init__(name, path)
        self.copy = copy

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.copy.read_bytes(), self.path, "exec", dont_inherit=True)


@dataclass(frozen=True)
class _CopyFinder:
    folder: Path
    copies: Path

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        stem = Path(*name.split("."))
        for file in (stem / "__init__.py", stem.with_suffix(".py")):
            if (self.copies / file).is_file():
                # An installed package of the same name comes first, as it does without copies.
                found, own = PathFinder.find_spec(name, path), str(self.folder / file)
                if found is None or found.origin in (None, own):
                    loader = _CopyLoader(name, own, self.copies / file)
                    return importlib.util.spec_from_file_location(name, own, loader=loader)
        return None


def run_model_file(path: str, copy: str | None) -> dict[str, Any]:
    """The names that the file defines."""
    folder = Path(path).resolve().parent
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    if copy and (finder := _CopyFinder(folder, Path(copy).resolve().parent)) not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    module = sys.modules["choicebounds_model"] = ModuleType("choicebounds_model")
    module.__file__ = path
    exec(_CopyLoader(module.__name__, path, Path(copy or path)).get_code(module.__name__), vars(module))
    return vars(module)
