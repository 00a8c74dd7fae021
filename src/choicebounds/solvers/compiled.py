"""Numba compilation with an on-disk cache that cannot go stale."""

import functools
import hashlib
import inspect
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from choicebounds.solvers.linking import PIPELINE

Function = TypeVar("Function", bound=Callable[..., Any])

# Constants from these files are compiled into the kernels too.
SHARED_SOURCES = [Path(__file__).parent / name for name in ("compiled.py", "lanes.py", "linking.py", "tolerances.py")]
VECTOR_FLAGS = {"arcp", "reassoc", "contract", "nsz", "nnan"}


@functools.cache
def _folder_digest(folder: Path) -> str:
    sources = [*SHARED_SOURCES, *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


def _compile(function: Function, **options: Any) -> Function:
    # Numba watches only a kernel's own file, and would keep old copies of the kernels that it calls.
    # Its cache files are named after the function, so the name carries a digest of the whole folder.
    function.__qualname__ += "_" + _folder_digest(Path(inspect.getfile(function)).parent)
    return cast(Function, numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function))


def _inner(function: Function, **options: Any) -> Function:
    return _compile(function, no_cpython_wrapper=True, pipeline_class=PIPELINE, **options)


def entry_kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may call only kernels of its own folder."""
    compiled = _compile(function, cache=True, nogil=True, fastmath=False, _nrt=True)
    # Numba numbers its cache files, so two jobs on different processors that compile at once could both take the
    # first name, and one then load the other's code. With unique names a race costs at worst a second compilation.
    if files := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        files._data_name = lambda _: files._data_name_pattern.replace("{number:d}", secrets.token_hex(8))
    return compiled


def allocating_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call, and that creates arrays."""
    return _inner(function, fastmath=False, _nrt=True)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. It creates no array, so it counts no references."""
    return _inner(function, fastmath=False, _nrt=False)


def lane_kernel(function: Function) -> Function:
    """A `kernel` that takes or returns lanes. It is always inlined, so that they stay in registers."""
    return _inner(function, fastmath=False, _nrt=False, forceinline=True)


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums and maxima vectorise. It may not test for NaN or infinity."""
    return _inner(function, fastmath=VECTOR_FLAGS, _nrt=False)
