"""Array types, and the decorator of every compiled kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives infinity or NaN, as in NumPy.

    Numba checks only a kernel's own file for changes, so a kernel calls no kernel of another file.
    """
    return cast(Function, numba.njit(cache=True, error_model="numpy", nogil=True)(function))
