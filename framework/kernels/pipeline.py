"""Numba's compiler, less the work that our kernels have no use for."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import codegen, compiler

RARE_COLLECTIONS = 2_000_000  # allocations between them: at Python's own rate they take a fifth of the time


@contextmanager
def rare_collections() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and RARE_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class InnerCompiler(compiler.Compiler):
    """For a function that only kernels call. They optimize it and make its machine code, so once is enough."""

    def define_pipelines(self) -> list[Any]:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _LinkedOnly(codegen.JITCodeLibrary):
    """LLVM code that never reaches the execution engine by itself, and so has no address."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass
