"""Numba's compiler, less the work that our kernels have no use for.

This reaches into Numba, so it is used only with the releases on which it was tried. Later ones compile as usual.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any

import numba
from numba.core import codegen, compiler

TRIED = numba.version_info.short <= (0, 68)

# Passes for `with`, closures, `inline="always"` and literal arguments.
RARE_PASSES = frozenset(
    {
        "WithLifting",
        "InlineClosureLikes",
        "MakeFunctionToJitFunction",
        "InlineInlinables",
        "FindLiterallyCalls",
        "LiteralUnroll",
        "LiteralPropagationSubPipelinePass",
    }
)
RARE_NAMES = frozenset({"objmode", "literally", "literal_unroll", "isinstance", "hasattr"})  # which need them
OWN_SYMBOLS = ("_ZN5numba", "_ZN11centralpath")  # how the mangled names of these packages' functions begin
WRAPPERS = "_ZN7cpython"  # and those of the functions that Python calls


@contextmanager
def lean_compiling(generator: Any) -> Iterator[None]:
    """No garbage collection, which would take a fifth of the time; and no machine code for inner functions."""
    collecting = gc.isenabled()
    gc.disable()
    outermost = TRIED and "_library_class" not in vars(generator)
    if outermost:
        generator._library_class = _Library
    try:
        yield
    finally:
        if outermost:
            del generator._library_class
        if collecting:
            gc.enable()


class KernelCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,), code = super().define_pipelines(), self.state.func_id.code
        if not TRIED:
            return [pipeline]
        from centralpath.kernels.lowering import ShortLowering

        plain = RARE_NAMES.isdisjoint(code.co_names) and not any(isinstance(it, CodeType) for it in code.co_consts)
        pipeline.passes = [
            (ShortLowering if step.__name__ == "NativeLowering" else step, purpose)
            for step, purpose in pipeline.passes
            if not (plain and step.__name__ in RARE_PASSES)
        ]
        pipeline.finalize()
        return [pipeline]


class _Library(codegen.JITCodeLibrary):
    """Code that Python cannot call is only ever linked into a kernel, which optimizes it and makes its machine code.

    So it never reaches the execution engine by itself, and has no address.
    """

    _linked_only = False

    def finalize(self) -> None:
        names = [function.name for function in self._final_module.functions if not function.is_declaration]
        self._linked_only = any(name.startswith(OWN_SYMBOLS) for name in names) and not any(
            name.startswith(WRAPPERS) for name in names
        )
        super().finalize()

    def _optimize_final_module(self) -> None:
        if not self._linked_only:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._linked_only:
            self._finalize_dynamic_globals()
            self._finalized = True
        else:
            super()._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self._linked_only else super().get_pointer_to_function(name)

    @property
    def codegen(self) -> Any:
        return _NoEngine if self._linked_only else self._codegen


class _NoEngine:
    @staticmethod
    def set_env(name: str, environment: Any) -> None:
        pass
