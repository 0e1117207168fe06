"""The BLAS that SciPy ships: its threads, and its `dgemm` for use in kernels."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

NO_BLAS = 0
_intrinsic: Callable[[Any], Callable[..., None]] = intrinsic  # callers leave out the first argument


def one_blas_thread(wanted: bool = True) -> AbstractContextManager[None]:
    """Hold OpenBLAS to one thread. On short products its threads cost more than they save, and they go on spinning."""
    return _held() if wanted else nullcontext()


@contextmanager
def _held() -> Iterator[None]:
    threaded = [(library, count) for library in _openblas_libraries() if (count := library.get_num_threads()) > 1]
    for library, _ in threaded:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in threaded:
            library.set_num_threads(count)


@functools.cache
def _openblas_libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    dgemm_address()  # SciPy's copy must be loaded to be found
    return list(ThreadpoolController().select(internal_api="openblas").lib_controllers)


@functools.cache
def dgemm_address() -> int:
    """Kernels take the routine as an address: Numba does not cache one that holds a pointer of its own."""
    return int(get_cython_function_address("scipy.linalg.cython_blas", "dgemm"))


@_intrinsic
def subtract_product(_: Any, dgemm: Any, m: Any, n: Any, k: Any, a: Any, b: Any, c: Any, stride: Any) -> Any:
    """C -= A B' in place, which `np.dot` cannot do. A is m by k and B is n by k. Each matrix is an array from its
    first entry on, in which columns are `stride` apart."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte, integer, pointer = ir.IntType(8), ir.IntType(32), cgutils.voidptr_t

        def by_reference(value: Any) -> Any:
            return builder.bitcast(cgutils.alloca_once_value(builder, value), pointer)

        def data(place: int) -> Any:
            return builder.bitcast(
                context.make_array(signature.args[place])(context, builder, arguments[place]).data, pointer
            )

        plain, transposed = (by_reference(byte(ord(letter))) for letter in "NT")
        minus_one, one = (by_reference(ir.DoubleType()(value)) for value in (-1.0, 1.0))
        *sizes, step = (by_reference(builder.trunc(arguments[place], integer)) for place in (1, 2, 3, 7))
        routine = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer] * 13).as_pointer())
        builder.call(routine, [plain, transposed, *sizes, minus_one, data(4), step, data(5), step, one, data(6), step])

    return types.void(types.int64, types.int64, types.int64, types.int64, a, b, c, types.int64), generate
