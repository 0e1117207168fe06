"""A digest of everything that goes into a kernel's machine code.

Numba freezes the globals that a kernel reads, and looks only at the kernel's own file for changes. This follows the
names in the bytecode instead: to constants, tables, record classes and other compiled functions, in whatever file.
Line numbers and comments are no part of it, so an edit leaves the kernels that it does not touch as they are.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

FORMAT = 2  # of an entry, and of the way in which it is compiled
VERSIONED = ("builtins", "math", "cmath", "operator", "typing", "numpy", "numba", "llvmlite")  # see `_toolchain`
NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML")
LITERALS = frozenset({type(None), type(...), bool, int, float, complex, str, bytes})
PLAIN = (*LITERALS, np.generic, np.dtype, numba.types.Type)


class Opaque(Exception):
    """The kernel reads something whose changes could not be told, so it must not be cached."""


def fingerprint(kernel: Any, signature: str) -> str:
    digest = hashlib.sha256((_toolchain(kernel.targetctx) + signature).encode())
    for piece in _pieces(kernel, (), set()):
        digest.update(piece if isinstance(piece, bytes) else repr(piece).encode())
    return digest.hexdigest()[:32]


@functools.cache
def _toolchain(context: Any) -> str:
    settings = [repr(getattr(numba.config, name, None)) for name in NUMBA_SETTINGS]
    versions = FORMAT, sys.version_info[:], numba.__version__, llvmlite.__version__, np.__version__
    return repr((versions, settings, context.codegen().magic_tuple()))


def _pieces(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    """`names` are those in the code that reads the value: of a module or class, only they can matter."""
    if type(value) is tuple and all(type(member) in LITERALS for member in value):
        yield value
    elif isinstance(value, enum.Enum):
        yield value.name, value.value
    elif isinstance(value, PLAIN):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape
        yield value.tobytes()
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for member in value:
            yield from _pieces(member, names, seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, dict):
        yield from _pieces(list(value.items()), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code
        yield value.co_names, value.co_varnames[: value.co_argcount], value.co_exceptiontable
        yield from _pieces(value.co_consts, names, seen)
    elif hasattr(value, "targetoptions"):
        yield (
            [(key, sorted(it) if isinstance(it, set) else it) for key, it in value.targetoptions.items()],
            value.locals,
        )
        yield from _pieces(value.py_func, names, seen)
    elif hasattr(value, "_defn"):  # an intrinsic
        yield from _pieces(value._defn, names, seen)
    else:
        yield from _named_pieces(value, names, seen)


def _named_pieces(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None) or ""
    yield home, getattr(value, "__qualname__", None) or getattr(value, "__name__", None)
    if home.partition(".")[0] in VERSIONED or isinstance(value, np.ufunc):
        return
    if not isinstance(value, FunctionType | ModuleType | type):
        raise Opaque(repr(value))
    if (visit := value if isinstance(value, FunctionType) else (value, names)) in seen:
        return
    seen.add(visit)
    if isinstance(value, FunctionType):
        names, space = tuple(_names_in(value.__code__)), value.__globals__
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _pieces((value.__code__, value.__defaults__, cells), names, seen)
    elif fields := getattr(value, "_fields", None):
        yield from _pieces((fields, getattr(value, "_field_defaults", None)), names, seen)
        return
    else:
        space = dict(getattr(value, "__members__", None) or vars(value))
    for name in filter(space.__contains__, names):
        yield name
        yield from _pieces(space[name], names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
