"""A compiled kernel as bytes, and back with as little work as can be: this is most of the start-up of a short run."""

from __future__ import annotations

import functools
import pickle
from typing import Any, NamedTuple

from llvmlite import binding
from numba.core import codegen, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import _nrt_python  # type: ignore[attr-defined]


class _Packed(NamedTuple):
    machine_code: bytes
    bitcode: bytes
    descriptor: Any
    signature: Any
    environment: Any
    callee_environments: list[Any]
    initializers: list[Any]


def packed(compiled: Any) -> bytes:
    (_, _, (machine_code, bitcode)), descriptor, environment, signature, *_, initializers, callees = compiled._reduce()
    # Numba's own functions keep no objects in theirs, and to name one would import its compiler.
    callees = [it for it in callees if not it.globals["__name__"].startswith("numba.")]
    return serialize.dumps(_Packed(machine_code, bitcode, descriptor, signature, environment, callees, initializers))


def unpacked(content: bytes, context: Any) -> Any:
    """Numba's own cache first imports the whole compiler and SciPy's linear algebra. The runtime is enough."""
    _register_runtime()
    parts: _Packed = pickle.loads(content)
    for initialize in parts.initializers or ():
        initialize()
    library = _Loaded(context.codegen(), parts)
    entry_point = context.get_executable(library, parts.descriptor, parts.environment)
    for environment in parts.callee_environments:
        context.codegen().set_env(environment.env_name, environment)
    blank: Any = CompileResult._make([None] * len(CompileResult._fields))
    return blank._replace(
        typing_context=context.typing_context,
        target_context=context,
        entry_point=entry_point,
        library=library,
        fndesc=parts.descriptor,
        signature=parts.signature,
        environment=parts.environment,
        objectmode=False,
        lifted=(),
        reload_init=parts.initializers,
        referenced_envs=parts.callee_environments,
    )


@functools.cache
def _register_runtime() -> None:
    """Its C functions. The part that Numba would now compile is in each kernel already."""
    for name, address in _nrt_python.c_helpers.items():
        binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


class _Loaded(codegen.JITCodeLibrary):
    """Machine code, whose LLVM form is parsed only if a kernel that calls it is compiled."""

    def __init__(self, generator: Any, parts: _Packed) -> None:
        codegen.CodeLibrary.__init__(self, generator, parts.descriptor.qualname)  # it needs no module of its own
        self._bitcode, self._finalized = parts.bitcode, True
        self._machine_code = parts.machine_code  # LLVM reads it in place
        generator._engine._ee.add_object_file(binding.ObjectFileRef.from_data(parts.machine_code))
        generator._engine.finalize_object()

    def get_pointer_to_function(self, name: str) -> int:
        return self._codegen._engine.get_function_address(name)

    def _get_module_for_linking(self) -> Any:
        return binding.parse_bitcode(self._bitcode)
