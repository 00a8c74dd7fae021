"""Compile a kernel that only other kernels call for linking alone.

Numba optimises each function and generates its machine code, and then does both again inside every caller. Leaving
that to the outermost kernel halves the time of compiling, and gives code as fast. Numba has no public way to ask for
it, so a version that lacks these methods compiles in its own way.
"""

from typing import Any

from numba.core import codegen, compiler

REPLACED = "_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals", "get_pointer_to_function"


class _NoEngine:
    """A code generator that is not told of a function's environment, which only a call from Python needs."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        pass


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _ForLinking(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "kernel"), *rest)


PIPELINE = _ForLinking if all(hasattr(codegen.JITCodeLibrary, name) for name in REPLACED) else compiler.Compiler
