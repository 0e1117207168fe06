"""NumPy's reductions, products and rearrangements on traced arrays, without a Python loop over their entries."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from centralpath.problem.expression import graph as g
from centralpath.problem.matrices import is_sparse
from centralpath.problem.tracing.elementwise import unary, where
from centralpath.problem.tracing.recorder import Recorder
from centralpath.problem.tracing.values import (
    ROUTINES,
    UFUNC_METHODS,
    UFUNCS,
    Traced,
    check_dtype,
    constant_of,
    nodes_of,
    one_by_one,
    wrap,
)  # fmt: skip


def _traced(recorder: Recorder, value: Any) -> Traced:
    return wrap(recorder, nodes_of(recorder, value))


def _reduce(
    operation: int, recorder: Recorder, a: Any, axis: Any = None, dtype: Any = None, out: None = None,
    keepdims: bool = False,
) -> Traced:  # fmt: skip
    check_dtype(recorder, dtype)
    nodes = nodes_of(recorder, a)
    axes = normalize_axis_tuple(range(nodes.ndim) if axis is None else axis, nodes.ndim)
    kept = [1 if k in axes else size for k, size in enumerate(nodes.shape) if keepdims or k not in axes]
    count, length = math.prod(kept), math.prod(nodes.shape[k] for k in axes)
    terms = np.moveaxis(nodes, axes, range(-len(axes), 0)).reshape(count, length)
    if operation == g.ADD:
        totals = recorder.weighted_sums(np.arange(count + 1) * length, terms.ravel(), 1.0)
    elif length == 0:
        totals = recorder.constants(np.full(count, operation != g.OR))
    else:
        totals = recorder.reduce(operation, terms)
        totals = recorder.write(operation, totals, totals) if operation in (g.AND, g.OR) else totals.copy()
    return wrap(recorder, totals.reshape(kept))


def _accumulate(operation: int, recorder: Recorder, a: Any, axis: Any = None, dtype: Any = None) -> Traced:
    check_dtype(recorder, dtype)
    nodes = nodes_of(recorder, a)
    nodes, axis = (nodes.ravel(), 0) if axis is None else (nodes, axis)
    return wrap(recorder, np.moveaxis(recorder.accumulate(operation, np.moveaxis(nodes, axis, -1)), -1, axis))


def _mean(recorder: Recorder, a: Traced, *arguments: Any, **options: Any) -> Traced:
    total = _reduce(g.ADD, recorder, a, *arguments, **options)
    return total / (a.size // max(total.size, 1))


def _variance(_: Recorder, a: Traced, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Traced:
    total = ((a - a.mean(axis, keepdims=True)) ** 2).sum(axis, keepdims=keepdims)
    return total / (a.size // max(total.size, 1) - ddof)


def _norm(recorder: Recorder, x: Traced, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Traced:
    of_vectors = x.ndim == 1 or (axis is not None and np.size(axis) == 1)
    if ord in (None, "fro") or (ord == 2 and of_vectors):
        return unary(g.NORM, recorder, (x**2).sum(axis, keepdims=keepdims))
    if not of_vectors or not ord > 0:
        raise recorder.refuse(f"it takes a norm with ord={ord}")
    if ord == np.inf:
        return abs(x).max(axis, keepdims=keepdims)
    return (abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / ord)


def _diff(recorder: Recorder, a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Traced:
    middle = np.moveaxis(nodes_of(recorder, a), axis, -1)

    def part(value: Any) -> np.ndarray:
        nodes = nodes_of(recorder, value)
        return np.moveaxis(nodes, axis, -1) if nodes.ndim else np.broadcast_to(nodes, (*middle.shape[:-1], 1))

    parts = [middle if value is a else part(value) for value in (prepend, a, append) if value is not None]
    nodes = np.concatenate(parts, axis=-1) if n else middle
    for _ in range(n):
        nodes = recorder.write(g.ADD, nodes[..., 1:], nodes[..., :-1], -1.0)
    return wrap(recorder, np.moveaxis(nodes, -1, axis))


def _trapezoid(recorder: Recorder, y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Traced:
    heights: Any = wrap(recorder, np.moveaxis(nodes_of(recorder, y), axis, -1))
    if x is not None:
        dx = np.diff(x if np.ndim(x) == 1 else np.moveaxis(x, axis, -1))
    return (dx * (heights[..., 1:] + heights[..., :-1])).sum(-1) / 2


def _clip(_: Recorder, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for limit, clamp in ((a_min, np.maximum), (min, np.maximum), (a_max, np.minimum), (max, np.minimum)):
        a = a if limit is None else clamp(a, limit)
    return +a


def _matmul(recorder: Recorder, left: Any, right: Any) -> Traced:
    for matrix, other, transposed in ((left, right, False), (right, left, True)):
        numbers = matrix if is_sparse(matrix) else constant_of(recorder, matrix)
        if numbers is not None and numbers.ndim == 2 and np.ndim(other) in (1, 2):
            nodes = nodes_of(recorder, other)
            if transposed:
                return wrap(recorder, _constant_times(recorder, numbers.T, nodes.T).T)
            return wrap(recorder, _constant_times(recorder, numbers, nodes))
    a: Any = _traced(recorder, left)
    b: Any = _traced(recorder, right)
    if a.shape[-1] != b.shape[-min(b.ndim, 2)]:
        raise ValueError(f"shapes {a.shape} and {b.shape} are not aligned")
    if b.ndim == 1:
        return (a * b).sum(-1)
    return (a[:, None] * b).sum(-2) if a.ndim == 1 else (a[..., None] * b[..., None, :, :]).sum(-2)


def _constant_times(recorder: Recorder, matrix: Any, nodes: np.ndarray) -> np.ndarray:
    """Only the nonzero entries of the matrix are recorded."""
    if matrix.shape[1] != len(nodes):
        raise ValueError(f"shapes {matrix.shape} and {nodes.shape} are not aligned")
    if is_sparse(matrix):
        matrix = matrix.tocsr()
        starts, columns, weights = matrix.indptr, matrix.indices, constant_of(recorder, matrix.data)
    else:
        rows, columns = matrix.nonzero()
        starts, weights = np.searchsorted(rows, np.arange(len(matrix) + 1)), matrix[rows, columns]
    width = math.prod(nodes.shape[1:])
    starts = np.append(np.arange(width)[:, None] * columns.size + starts[:-1], width * columns.size)
    totals = recorder.weighted_sums(starts, nodes[columns].T.ravel(), np.tile(weights, width))  # type: ignore[arg-type]
    return totals.reshape(*nodes.shape[1:], matrix.shape[0]).T


def _dot(recorder: Recorder, a: Any, b: Any) -> Any:
    if np.ndim(a) == 0 or np.ndim(b) == 0:
        return np.multiply(a, b)
    return _matmul(recorder, a, b) if np.ndim(b) <= 2 else one_by_one(recorder, np.dot, (a, b), {})


def _filled(recorder: Recorder, a: Traced, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    shape = a.shape if shape is None else shape
    if dtype is not None and np.dtype(dtype) not in (float, object):
        return np.full(shape, fill_value, dtype)
    return wrap(recorder, np.full(shape, nodes_of(recorder, fill_value)))


def _filled_with(number: float) -> Callable[..., Any]:
    return lambda recorder, a, *arguments, **options: _filled(recorder, a, number, *arguments, **options)


def _pad(recorder: Recorder, array: Any, pad_width: Any, mode: Any = "constant", **options: Any) -> Any:
    if mode == "constant":
        options["constant_values"] = nodes_of(recorder, options.get("constant_values", 0.0))
    elif mode not in ("edge", "wrap", "reflect", "symmetric") or options:
        raise recorder.refuse(f"it pads with mode={mode}")
    return wrap(recorder, np.pad(nodes_of(recorder, array), pad_width, mode, **options))


def _rearrangement(function: Callable[..., Any], data: Any = (0,), listed: bool = False) -> Callable[..., Any]:
    """A function that only moves the entries of the arguments at the positions `data`; None stands for all."""

    def apply(recorder: Recorder, *arguments: Any, **options: Any) -> Any:
        check_dtype(recorder, options.pop("dtype", None))
        moved = list(arguments)
        for at in range(len(moved)) if data is None else data:
            moved[at] = [nodes_of(recorder, part) for part in moved[at]] if listed else nodes_of(recorder, moved[at])
        if any(isinstance(value, Traced) for value in (*moved, *options.values())):
            raise recorder.refuse(f"it gives {function.__name__} an index or a keyword that depends on its argument")
        result = function(*moved, **options)
        if isinstance(result, list | tuple):
            return type(result)(wrap(recorder, part) for part in result)
        return wrap(recorder, result)

    return apply


def _with_zeros(function: Callable[..., Any]) -> Callable[..., Any]:
    """A rearrangement that fills the rest of its result with zeros."""

    def apply(recorder: Recorder, a: Any, *arguments: Any, **options: Any) -> Traced:
        shifted = function(nodes_of(recorder, a) + 1, *arguments, **options)
        return wrap(recorder, np.where(shifted == 0, np.uint32(recorder.zero), shifted - 1))

    return apply


def _inquiry(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _, a, *arguments, **options: function(a.nodes, *arguments, **options)


MOVES = (
    np.reshape, np.ravel, np.transpose, np.squeeze, np.expand_dims, np.moveaxis, np.swapaxes, np.roll, np.flip,
    np.fliplr, np.flipud, np.tile, np.repeat, np.take, np.delete, np.diagonal, np.copy, np.broadcast_to, np.split,
    np.array_split, np.hsplit, np.vsplit, np.real,
)  # fmt: skip
MOVES_OF_ALL = (np.atleast_1d, np.atleast_2d, np.atleast_3d, np.broadcast_arrays, np.meshgrid)
JOINS = (np.concatenate, np.stack, np.hstack, np.vstack, np.dstack, np.column_stack)
REDUCTIONS: dict[Callable[..., Any], int] = {
    np.sum: g.ADD, np.prod: g.MULTIPLY, np.max: g.MAX, np.amax: g.MAX, np.min: g.MIN, np.amin: g.MIN,
    np.all: g.AND, np.any: g.OR,
}  # fmt: skip

ROUTINES.update({function: _rearrangement(function) for function in MOVES})
ROUTINES.update({function: _rearrangement(function, None) for function in MOVES_OF_ALL})
ROUTINES.update({function: _rearrangement(function, listed=True) for function in JOINS})
ROUTINES.update({function: _with_zeros(function) for function in (np.diag, np.triu, np.tril)})
ROUTINES.update({function: _inquiry(function) for function in (np.shape, np.ndim, np.size)})
ROUTINES.update({function: partial(_reduce, operation) for function, operation in REDUCTIONS.items()})
ROUTINES.update({
    np.append: _rearrangement(np.append, (0, 1)), np.insert: _rearrangement(np.insert, (0, 2)), np.pad: _pad,
    np.cumsum: partial(_accumulate, g.ADD), np.cumprod: partial(_accumulate, g.MULTIPLY),
    np.mean: _mean, np.var: _variance, np.linalg.norm: _norm, np.diff: _diff, np.trapezoid: _trapezoid,
    np.std: lambda recorder, *arguments, **options: unary(g.NORM, recorder, np.var(*arguments, **options)),
    np.where: where, np.clip: _clip, np.dot: _dot,
    np.vdot: lambda _, a, b: np.ravel(a) @ np.ravel(b),
    np.outer: lambda _, a, b: np.ravel(a)[:, None] * np.ravel(b),
    np.trace: lambda _, a, *arguments, **options: np.diagonal(a, *arguments, **options).sum(-1),
    np.zeros_like: _filled_with(0.0), np.empty_like: _filled_with(0.0), np.ones_like: _filled_with(1.0),
    np.full_like: _filled,
})  # fmt: skip

UFUNCS["matmul"] = _matmul
for _name, _operation in (("add", g.ADD), ("multiply", g.MULTIPLY), ("maximum", g.MAX), ("minimum", g.MIN)):
    UFUNC_METHODS[_name, "reduce"] = partial(_reduce, _operation)
    UFUNC_METHODS[_name, "accumulate"] = partial(_accumulate, _operation)
