"""The solution of a problem as a JAX function of its parameters."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal

import numpy as np

from centralpath.active.degeneracy import SensitivityError
from centralpath.active.sensitivity import Sensitivity, sensitivity
from centralpath.configuration.api import configure
from centralpath.errors import CentralpathError, ModelError, OptionError
from centralpath.problem.model import Problem
from centralpath.result import Result
from centralpath.solver import Solver

REMEMBERED_ENTRIES = 2_000_000  # n + m, summed over the solutions that are kept for the backward pass
MOST_REMEMBERED = 1024


def jax_solution(
    problem: Problem,
    solver: Solver | None = None,
    *,
    strict: bool = True,
    on_failure: Literal["raise", "nan"] = "raise",
) -> Callable[[Any], Any]:
    """The function from p to the x that solves `problem.at(p)`. It works under `jit`, `vmap`, `grad` and `jacrev`.

    `strict` is that of `sensitivity`. Where there is no solution or no derivative, it raises or gives NaN.
    """
    jax = _jax()
    if not isinstance(problem, Problem) or problem.parameters is None:
        raise ModelError("jax_solution takes a problem with parameters, as from trace(..., parameters=p0)")
    if on_failure not in ("raise", "nan"):
        raise OptionError(f"on_failure must be raise or nan, not {on_failure!r}")
    host, shape = _Host(problem, solver or configure(), strict, on_failure == "raise"), problem.parameters.shape

    def on_host(function: Callable[..., Any], size: int, p: Any, *others: Any) -> Any:
        answer = jax.ShapeDtypeStruct((size,), p.dtype)
        return jax.pure_callback(host.guarded(function, size, p.dtype), answer, p, *others, vmap_method="sequential")

    @jax.custom_vjp
    def solution(p: Any) -> Any:
        return on_host(host.x, problem.n, p)

    solution.defvjp(lambda p: (solution(p), p), lambda p, v: (on_host(host.backward, p.size, p, v),))
    compiled = jax.jit(solution)

    def x_of(p: Any) -> Any:
        p = jax.numpy.asarray(p)
        if p.shape != shape:
            raise ModelError(f"parameters has shape {p.shape}, but the model needs {shape}")
        if not jax.numpy.isrealobj(p):
            raise ModelError("parameters must hold real numbers")
        p = p.astype(jax.numpy.result_type(p, float)).ravel()
        if on_failure == "raise" and not isinstance(p, jax.core.Tracer):
            host.x(np.asarray(p))  # from here, an error reaches the caller as itself, not wrapped in one of JAX's
        return compiled(p)

    return x_of


def _jax() -> Any:
    try:
        import jax
    except ImportError:
        raise CentralpathError("JAX is not installed: pip install 'centralpath[jax]'") from None
    return jax


class _Solved:
    def __init__(self, problem: Problem, result: Result, strict: bool) -> None:
        self.problem, self.result, self._strict = problem, result, strict

    @cached_property
    def derivatives(self) -> Sensitivity:
        return sensitivity(self.problem, self.result, strict=self._strict)


class _Host:
    """The work in NumPy, on flat parameters. Recent solutions are kept for the backward pass."""

    def __init__(self, family: Problem, solver: Solver, strict: bool, raising: bool) -> None:
        self._family, self._solver, self._strict, self._raising = family, solver, strict, raising
        self._shape = np.shape(family.parameters)  # type: ignore[arg-type]
        self._room = min(MOST_REMEMBERED, 1 + REMEMBERED_ENTRIES // (family.n + family.m))
        self._recent: OrderedDict[bytes, _Solved] = OrderedDict()
        self._lock = threading.Lock()

    def x(self, p: np.ndarray) -> np.ndarray:
        return self._solved(p).result.x

    def backward(self, p: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._solved(p).derivatives.backward(v).ravel()

    def guarded(self, function: Callable[..., np.ndarray], size: int, dtype: Any) -> Callable[..., np.ndarray]:
        def call(*arrays: Any) -> np.ndarray:
            try:
                return function(*map(np.asarray, arrays)).astype(dtype)
            except ModelError:
                if self._raising:
                    raise
                return np.full(size, np.nan, dtype)

        return call

    def _solved(self, p: np.ndarray) -> _Solved:
        key = p.astype(float).tobytes()
        with self._lock:
            solved = self._recent.get(key)
        if solved is None:
            problem = self._family.at(p.reshape(self._shape))
            solved = _Solved(problem, self._solver.solve(problem), self._strict)
            with self._lock:
                self._recent[key] = solved
                if len(self._recent) > self._room:
                    self._recent.popitem(last=False)
        if not (result := solved.result).status.solved:
            values = np.array2string(p, threshold=10)
            raise SensitivityError(f"{self._family.name} ended {result.status} at p = {values}: {result.message}")
        return solved
