"""NumPy's ufuncs, and some of scipy.special, on traced values."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from centralpath.problem.expression import graph as g
from centralpath.problem.matrices import is_sparse
from centralpath.problem.tracing.recorder import Recorder
from centralpath.problem.tracing.values import UFUNCS, Scalar, Traced, constant_of, nodes_of, wrap

UNARY = {
    "sqrt": g.SQRT, "cbrt": g.CBRT, "exp": g.EXP, "expm1": g.EXPM1, "log": g.LOG, "log10": g.LOG10, "log1p": g.LOG1P,
    "sin": g.SIN, "cos": g.COS, "tan": g.TAN, "arcsin": g.ASIN, "arccos": g.ACOS, "arctan": g.ATAN, "sinh": g.SINH,
    "cosh": g.COSH, "tanh": g.TANH, "arcsinh": g.ASINH, "arccosh": g.ACOSH, "arctanh": g.ATANH, "erf": g.ERF,
    "absolute": g.ABS, "fabs": g.ABS, "floor": g.FLOOR, "ceil": g.CEIL, "sign": g.SIGN,
    "logical_not": g.NOT, "invert": g.NOT,
}  # fmt: skip
BINARY = {
    "divide": g.DIVIDE, "power": g.RAISE, "float_power": g.RAISE, "arctan2": g.ATAN2, "minimum": g.MIN,
    "maximum": g.MAX, "less": g.LESS, "less_equal": g.LESS_EQUAL, "greater": g.GREATER,
    "greater_equal": g.GREATER_EQUAL, "equal": g.EQUAL, "not_equal": g.UNEQUAL, "logical_and": g.AND,
    "bitwise_and": g.AND, "logical_or": g.OR, "bitwise_or": g.OR,
}  # fmt: skip


def unary(operation: int, recorder: Recorder, value: Any) -> Traced:
    if type(value) is Scalar and value.recorder is recorder:
        return Scalar(recorder, recorder.write_one(operation, value.nodes, recorder.one))
    return wrap(recorder, recorder.write(operation, nodes_of(recorder, value), recorder.one))


def binary(operation: int, recorder: Recorder, left: Any, right: Any, number: float = 0.0) -> Traced:
    return wrap(recorder, recorder.write(operation, nodes_of(recorder, left), nodes_of(recorder, right), number))


def where(recorder: Recorder, condition: Any, *choices: Any) -> Traced:
    if len(choices) != 2:
        raise recorder.refuse("it picks entries by their values; use np.where(condition, a, b)")
    chosen, other = (nodes_of(recorder, choice) for choice in choices)
    if (fixed := constant_of(recorder, condition)) is not None:
        return wrap(recorder, np.where(fixed, chosen, other))
    return wrap(recorder, recorder.write(g.IF, chosen, other, nodes_of(recorder, condition)))


def _are_truths(recorder: Recorder, *values: Any) -> bool:
    return all(
        recorder.are_truths(value.nodes) if isinstance(value, Traced) else np.asarray(value).dtype == bool
        for value in sorted(values, key=lambda value: not isinstance(value, Traced))
    )


def _add(recorder: Recorder, left: Any, right: Any) -> Traced:
    if _are_truths(recorder, left, right):
        raise recorder.refuse("it adds two truth values; use | or multiply one by 1.0")
    return binary(g.ADD, recorder, left, right, 1.0)


def _multiply(recorder: Recorder, left: Any, right: Any) -> Traced:
    if is_sparse(left) or is_sparse(right):
        if not sys.modules["scipy.sparse"].isspmatrix(left if is_sparse(left) else right):
            raise recorder.refuse("it multiplies a sparse array entry by entry")
        return UFUNCS["matmul"](recorder, left, right)
    if _are_truths(recorder, left, right):
        return binary(g.AND, recorder, left, right)
    for factor, other in ((left, right), (right, left)):
        if (numbers := constant_of(recorder, factor)) is not None:
            return wrap(recorder, recorder.write(g.SCALE, nodes_of(recorder, other), recorder.one, numbers))
    return binary(g.MULTIPLY, recorder, left, right)


def _softplus(u: Any) -> Any:
    """log(1 + exp(u)) without overflow. At zero, max and abs both follow u, so the derivatives are right there too."""
    return np.maximum(u, 0.0) + np.log1p(np.exp(-abs(u)))


def _formula(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda recorder, *values: function(*(wrap(recorder, nodes_of(recorder, value)) for value in values))


FORMULAS: dict[str, Callable[..., Any]] = {
    "negative": lambda u: -u,
    "positive": lambda u: +u,
    "conjugate": lambda u: +u,
    "square": lambda u: u**2,
    "reciprocal": lambda u: 1 / u,
    "exp2": lambda u: 2.0**u,
    "log2": lambda u: np.log(u) / math.log(2),
    "deg2rad": lambda u: u * (math.pi / 180),
    "radians": lambda u: u * (math.pi / 180),
    "rad2deg": lambda u: u * (180 / math.pi),
    "degrees": lambda u: u * (180 / math.pi),
    "hypot": lambda u, v: unary(g.NORM, u.recorder, u**2 + v**2),
    "clip": lambda u, low, high: np.minimum(np.maximum(u, low), high),
    "logaddexp": lambda u, v: np.maximum(u, v) + np.log1p(np.exp(-abs(u - v))),
    "expit": lambda u: np.exp(-_softplus(-u)),
    "log_expit": lambda u: -_softplus(-u),
    "logit": lambda u: np.log(u / (1 - u)),
    "xlogy": lambda u, v: np.where((u == 0) & (v <= 0), 0.0, u * np.log(v)),
}

UFUNCS.update({name: partial(unary, operation) for name, operation in UNARY.items()})
UFUNCS.update({name: partial(binary, operation) for name, operation in BINARY.items()})
UFUNCS.update({name: _formula(function) for name, function in FORMULAS.items()})
UFUNCS.update(add=_add, subtract=partial(binary, g.ADD, number=-1.0), multiply=_multiply)
