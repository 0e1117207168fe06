"""The decorators of the small functions that kernels are made of.

Such a function cannot allocate, or be called from Python.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from centralpath.numeric import Function, inner_function

# Casts. Numba makes a float of a signed plus an unsigned integer, and tests a signed index for being negative.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
link = cast(Callable[[Any], int], np.uint32)


def inlined(function: Function) -> Function:
    """Compile into each caller."""
    return inner_function(function, forceinline=True)


def shared(function: Function) -> Function:
    """Compile once for all callers."""
    return inner_function(function)
