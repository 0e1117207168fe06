"""The decorators of the small functions that kernels are made of.

Such a function serves the kernels of its own file. It cannot allocate, or be called from Python.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from centralpath.numeric import Function

# Casts. Numba makes a float of a signed plus an unsigned integer, and tests a signed index for being negative.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
link = cast(Callable[[Any], int], np.uint32)

# Without `_nrt=False`, every call would count references to every array it is given.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile into each caller."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def shared(function: Function) -> Function:
    """Compile once for all callers."""
    return cast(Function, numba.njit(**_OPTIONS)(function))
