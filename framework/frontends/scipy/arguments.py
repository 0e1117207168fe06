"""SciPy's many ways to state bounds, constraints and derivatives, brought to one."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, HessianUpdateStrategy, LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from centralpath.errors import ModelError
from centralpath.numeric import Vector

SCHEMES = ("2-point", "3-point", "cs")
Callback = Callable[..., Any]


@dataclass
class Statement:
    """The objective, or one of the constraints. `args` are already bound, and `hess` takes x and a weight for each row.

    A derivative is a function, one of the `SCHEMES`, or None if it is missing.
    """

    label: str  # what precedes fun, jac and hess in a message
    fun: Callback
    jac: Callback | str | None = None
    hess: Callback | str | None = None
    lower: Any = -np.inf
    upper: Any = np.inf
    matrix: csr_array | None = None  # of a linear constraint
    jac_sparsity: Any = None
    relative_step: Any = None

    @property
    def is_objective(self) -> bool:
        return not self.label

    def __post_init__(self) -> None:
        if not callable(self.fun):
            raise ModelError(f"{self.label}fun must be a function, not {self.fun!r:.80}")
        for name, given in (("jac", self.jac), ("hess", self.hess)):
            if not (given is None or callable(given) or (isinstance(given, str) and given in SCHEMES)):
                raise ModelError(f"{self.label}{name} must be a function or one of {SCHEMES}, not {given!r:.80}")


def read_objective(fun: Callback, args: tuple[Any, ...], jac: Any, hess: Any, hessp: Callback | None) -> Statement:
    if callable(jac) and jac == getattr(fun, "derivative", None) and type(fun).__name__ == "MemoizeJac":
        fun, jac = fun.fun, True  # type: ignore[attr-defined]  # SciPy's memory of the last call cannot be traced
    value, gradient = _bound(fun, args), _bound(None if jac is False else jac, args)
    if jac is True and callable(fun):
        pair = _ValueAndGradient(value)
        value, gradient = pair.value, pair.gradient
    if isinstance(hess, HessianUpdateStrategy):
        return Statement("", value, gradient)
    if callable(hess):
        return Statement("", value, gradient, lambda x, weights: _scaled(hess(x, *args), weights[0]))
    if hess is None and hessp is not None:
        if not callable(hessp):
            raise ModelError(f"hessp must be a function, not {hessp!r:.80}")
        return Statement("", value, gradient, lambda x, weights: _products(hessp, x, args) * weights[0])
    return Statement("", value, gradient, hess)


def read_constraints(constraints: Any, n: int) -> list[Statement]:
    if isinstance(constraints, Mapping | LinearConstraint | NonlinearConstraint):
        constraints = [constraints]
    if not isinstance(constraints, Iterable | None):
        raise ModelError(f"constraints must be a constraint or a sequence of them, not {constraints!r:.80}")
    listed = () if constraints is None else constraints
    return [_constraint(given, f"constraints[{k}].", n) for k, given in enumerate(listed)]


def read_bounds(bounds: Any, n: int) -> dict[str, Any]:
    """As the keywords of `Problem`. NaN is no bound, as it is to SLSQP."""
    if bounds is None or (isinstance(bounds, Sized) and not len(bounds)):
        bounds = Bounds()
    if isinstance(bounds, Bounds):
        lower, upper = bounds.lb, bounds.ub
    else:
        try:
            pairs = [(-np.inf if low is None else low, np.inf if high is None else high) for low, high in bounds]
            lower, upper = (
                np.array([[np.asarray(end).item() for end in pair] for pair in pairs], float).reshape(-1, 2).T
            )
        except (TypeError, ValueError):
            raise ModelError("bounds must be a Bounds, or one pair (lower, upper) for each variable") from None
    xl, xu = spread(lower, n, "bounds"), spread(upper, n, "bounds")
    return {"xl": np.where(np.isnan(xl), -np.inf, xl), "xu": np.where(np.isnan(xu), np.inf, xu)}


def spread(bound: Any, size: int, label: str) -> Vector:
    if np.size(bound) not in (1, size):
        raise ModelError(f"{label} has {np.size(bound)} entries, but the model needs {size}")
    try:
        return np.broadcast_to(np.ravel(bound), size).astype(float)
    except (TypeError, ValueError):
        raise ModelError(f"{label} must hold numbers, not {bound!r:.80}") from None


def _constraint(given: Any, label: str, n: int) -> Statement:
    if np.any(getattr(given, "keep_feasible", False)):
        text = f"{label}keep_feasible is ignored: only the bounds are kept at every step"
        warnings.warn(text, OptimizeWarning, stacklevel=2)
    if isinstance(given, LinearConstraint):
        matrix = csr_array(given.A, dtype=float, copy=True)
        matrix.sum_duplicates()
        if matrix.shape[1] != n:
            raise ModelError(f"{label}A has {matrix.shape[1]} columns, but there are {n} variables")
        return Statement(label, lambda x: matrix @ x, lower=given.lb, upper=given.ub, matrix=matrix)
    if isinstance(given, NonlinearConstraint):
        # SciPy fills in "2-point" and BFGS() where the user gave nothing, so these count as missing.
        jac = None if isinstance(given.jac, str) and given.jac == "2-point" else given.jac
        hess = None if isinstance(given.hess, HessianUpdateStrategy) else given.hess
        return Statement(
            label,
            given.fun,
            jac,
            hess,
            given.lb,
            given.ub,
            jac_sparsity=given.finite_diff_jac_sparsity,
            relative_step=given.finite_diff_rel_step,
        )
    if not isinstance(given, Mapping):
        raise ModelError(f"{label[:-1]} must be a dict, a LinearConstraint or a NonlinearConstraint, not {given!r:.80}")
    if (kind := str(given.get("type")).lower()) not in ("eq", "ineq"):
        raise ModelError(f"{label}type must be 'eq' or 'ineq', not {given.get('type')!r}")
    args = _unpacked(given.get("args", ()), given.get("fun"))
    fun, jac = _bound(given.get("fun"), args), _bound(given.get("jac"), args)
    return Statement(label, fun, jac, lower=0.0, upper=0.0 if kind == "eq" else np.inf)


def _unpacked(args: Any, function: Any) -> tuple[Any, ...]:
    """SciPy unpacks any sequence. What it would fail on, such as a number, is taken as the one further argument."""
    if isinstance(args, tuple | list):
        return tuple(args)
    try:
        entries = tuple(args)
        with suppress(ValueError):  # a built-in may have no signature
            inspect.signature(function).bind(None, *entries)
    except TypeError:
        return (args,)
    return entries


def _bound(function: Any, args: tuple[Any, ...]) -> Any:
    return (lambda x: function(x, *args)) if args and callable(function) else function


def _scaled(matrix: Any, weight: float) -> Any:
    if isinstance(matrix, list | tuple):
        return [_scaled(row, weight) for row in matrix]
    return None if matrix is None else matrix * weight


def _products(hessp: Callback, x: Vector, args: tuple[Any, ...]) -> LinearOperator:
    def times(vector: Vector) -> Any:
        if np.size(product := hessp(x.copy(), vector, *args)) != x.size:
            raise ModelError(f"hessp returned shape {np.shape(product)}, but the model needs {x.shape}")
        return product

    return LinearOperator((x.size, x.size), times, dtype=float)


class _ValueAndGradient:
    """`jac=True`: one call gives both."""

    def __init__(self, function: Callback) -> None:
        self._function = function
        self._point: bytes | None = None

    def value(self, x: Any) -> Any:
        point, self._point = x.tobytes() if isinstance(x, np.ndarray) else None, None
        answer = self._function(x)
        if not (isinstance(answer, tuple | list) or np.ndim(answer) == 1) or len(answer) < 2:
            raise ModelError(f"with jac=True, fun must return the value and the gradient, not {answer!r:.80}")
        self._point, self._gradient = point, answer[1]
        return answer[0]

    def gradient(self, x: Vector) -> Any:
        if x.tobytes() != self._point:
            self.value(x)
        return self._gradient
