"""Vector instructions on eight doubles, and sets of rows as the bits of an integer.

On a column of a dozen entries, the loops that LLVM makes spend more on their tests than on arithmetic. These have none.
LLVM splits a vector to fit the processor.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_DOUBLES, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_FLAGS, _WORD = ir.VectorType(ir.IntType(1), LANES), ir.IntType(64)
_ALL_BUT_SIGN = 2**63 - 1
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # callers leave out the first argument


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any = _DOUBLES) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_intrinsic
def clear_lanes(_: Any, array: Any, at: Any) -> Any:
    """array[at : at + LANES] = 0"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(_DOUBLES(None), _address(context, builder, array, *arguments), align=8)

    return types.void(array, types.int64), generate


@_intrinsic
def subtract_lanes(_: Any, array: Any, target: Any, source: Any, weight: Any) -> Any:
    """array[target : target + LANES] -= weight * array[source : source + LANES]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into, origin = (_address(context, builder, array, arguments[0], at) for at in arguments[1:3])
        first = builder.insert_element(_DOUBLES(None), arguments[3], _WORD(0))
        weights = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        product = builder.fmul(weights, builder.load(origin, align=8), flags=("contract",))
        builder.store(builder.fsub(builder.load(into, align=8), product, flags=("contract",)), into, align=8)

    return types.void(array, types.int64, types.int64, types.float64), generate


@_intrinsic
def survey_lanes(_: Any, array: Any, at: Any, wanted: Any) -> Any:
    """Of the entries from `at` on that the low bits of `wanted` choose: the set of those that are not zero, and the
    largest size, as an integer with its bits. Such integers are ordered as the sizes are, and NaN is the largest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.load(_address(context, builder, array, arguments[0], arguments[1], _INTEGERS), align=8)
        chosen = builder.bitcast(builder.trunc(arguments[2], ir.IntType(LANES)), _FLAGS)
        sizes = builder.select(chosen, builder.and_(bits, _INTEGERS([_ALL_BUT_SIGN] * LANES)), _INTEGERS(None))
        nonzero = builder.bitcast(builder.icmp_signed("!=", sizes, _INTEGERS(None)), ir.IntType(LANES))
        largest = _call(builder, f"llvm.vector.reduce.smax.v{LANES}i64", _WORD, sizes)
        return context.make_tuple(builder, signature.return_type, (builder.zext(nonzero, _WORD), largest))

    return types.UniTuple(types.int64, 2)(array, types.int64, types.int64), generate


@_intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring array[at] into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        reading, keep, data = (ir.IntType(32)(code) for code in (0, 3, 1))
        address = _address(context, builder, array, arguments[0], arguments[1], ir.IntType(8))
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, reading, keep, data)

    return types.void(array, types.int64), generate


@_intrinsic
def lowest(_: Any, members: Any) -> Any:
    """The least member of a set that is not empty."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.cttz(arguments[0], ir.IntType(1)(1))


@_intrinsic
def cardinality(_: Any, members: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@_intrinsic
def short_loops(_: Any) -> Any:
    """Tell LLVM neither to unroll nor to vectorize the loops of the kernel that says this. It compiles sooner, too."""
    return types.void(), lambda _, builder, __, ___: builder.function.attributes.add("optsize")
