"""A digest for each task, which changes exactly when its value may: with its step's code, or with an argument."""

import dataclasses
import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any, cast

import numpy as np
import pandas as pd
from pydantic import BaseModel

from choicebounds.basics.provenance import PACKAGE, code_digest
from choicebounds.planning.tasks import Pending, Task


@functools.cache
def _code(defined: Callable[..., object]) -> str:
    """Of a function or class, with all of the library that it uses."""
    inside = defined.__module__.startswith(f"{PACKAGE.name}.")
    return defined.__qualname__ + (code_digest(Path(inspect.getfile(defined))) if inside else "")


@dataclass
class Fingerprints:
    tasks: dict[str, str] = field(default_factory=dict)
    # Many tasks share one sample. Each value is kept, so that no other can take its id.
    _known: dict[int, tuple[object, str]] = field(default_factory=dict)

    def add(self, task: Task) -> None:
        self.tasks[task.name] = self.of((_code(task.step), task.arguments, task.keywords))

    def _content(self, value: object) -> bytes:
        if isinstance(value, np.ndarray) and value.dtype != object:
            return (
                f"{value.dtype}{value.shape}".encode()
                + hashlib.sha256(np.ascontiguousarray(value).data.cast("B") if value.size else b"").digest()
            )
        if isinstance(value, Pending):
            return repr((self.tasks.get(value._task), value._path)).encode()
        if isinstance(value, pd.DataFrame):
            parts: Iterable[object] = list(value.columns), pd.util.hash_pandas_object(value).to_numpy()
        elif dataclasses.is_dataclass(value):
            parts = (getattr(value, field.name) for field in dataclasses.fields(value))
        elif isinstance(value, BaseModel | dict):
            parts = (item for pair in dict(value).items() for item in pair)
        elif isinstance(value, frozenset):
            parts = sorted(value)
        elif isinstance(value, list | tuple):
            parts = value
        else:
            raise TypeError(f"A step cannot take a {type(value).__name__}, which has no fingerprint.")
        return json.dumps([_code(cast(Any, type(value))), *map(self.of, parts)]).encode()

    def of(self, value: object) -> str:
        if isinstance(value, str | int | float | range | PurePath | np.generic | None):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, hashlib.sha256(self._content(value)).hexdigest()[:32]
        return self._known[id(value)][1]
