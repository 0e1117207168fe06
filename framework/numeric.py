"""Array types, and the decorators of all compiled code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from centralpath.kernels.dispatch import Kernel
from centralpath.kernels.dispatch import compile_seconds as compile_seconds
from centralpath.kernels.pipeline import KernelCompiler

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]
# A record's fields, as `record[:]` gives them. Numba takes longer to find the type of a named tuple than a kernel needs
# for a small model, so the kernels of every iteration take and return these.
Fields = tuple[Any, ...]

EPSILON = float(np.finfo(float).eps)

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives infinity or NaN, as in NumPy.

    A kernel may use constants, tables and compiled functions of any file: a change in one of them is noticed.
    """
    return _cached(function)


def borrowing_kernel(function: Function) -> Function:
    """A kernel that allocates nothing and returns no array, and so need count no references."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    options |= {"nopython": True, "nogil": True, **_OPTIONS}
    return cast(Function, Kernel(function, targetoptions=options, pipeline_class=KernelCompiler))


def inner_function(function: Function, **options: Any) -> Function:
    """Compile a function that allocates nothing and is called only from kernels. `options` are Numba's.

    It counts no references to its arrays, which in a small function would cost more than the arithmetic.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": KernelCompiler}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))
