"""What the factorization kernels need beyond `kernel`: cheap inner calls and unchecked indices."""

from typing import Any

import numba

from centralpath.numeric import Function, inner_function

# Numba tests every signed index for wrap-around, which keeps a loop from being vectorized.
unsigned: Any = numba.uint64
# A literal or a 32-bit argument would have an inner function compiled once more, for that type.
wide: Any = numba.int64


def inner(function: Function) -> Function:
    """An inner function that is compiled into each caller, and may fuse a product with a sum."""
    return inner_function(function, forceinline=True, fastmath={"contract"})
