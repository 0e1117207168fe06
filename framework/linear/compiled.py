"""What the factorization kernels need beyond `kernel`: cheap inner calls and unchecked indices."""

from typing import Any, cast

import numba
import numpy as np
from numpy.typing import NDArray

from centralpath.numeric import Function

Offsets = NDArray[np.int64]  # a factor may have more entries than 32 bits can count

# Numba tests every signed index for wrap-around, which keeps a loop from being vectorized.
unsigned: Any = numba.uint64
# A literal or a 32-bit argument would have an inner function compiled once more, for that type.
wide: Any = numba.int64


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing and is called only from kernels of its own file.

    It counts no references to its arrays: on a front of order five that would cost more than the arithmetic.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, fastmath={"contract"}, **options)(function))
