"""Trace a model, and check the trace against the functions themselves."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import centralpath.problem.tracing.routines  # noqa: F401  (it teaches traced values NumPy's functions)
from centralpath.errors import ModelError
from centralpath.numeric import Vector
from centralpath.problem.arrays import finite_array
from centralpath.problem.calling import UNDEFINED, as_scalar, as_vector, call, probe_point
from centralpath.problem.expression.functions import ExpressionFunctions
from centralpath.problem.expression.graph import Graph, Links
from centralpath.problem.expression.parametric import ParametricExpressions
from centralpath.problem.model import Problem
from centralpath.problem.tracing.recorder import Recorder, TracingError
from centralpath.problem.tracing.values import nodes_of, wrap

Callback = Callable[..., Any]
AGREEMENT = 1e-8  # of a traced value with the plain one, relative to the size of its terms


def trace(
    objective: Callback | None,
    x0: ArrayLike,
    constraints: Callback | None = None,
    *,
    parameters: ArrayLike | None = None,
    **problem_keywords: Any,
) -> Problem:
    """A problem with exact sparse derivatives, from NumPy functions of one vector.

    `constraints` returns a vector, or a sequence of scalars and vectors. The other keywords are those of `Problem`.
    With `parameters`, each function takes (x, p), and the problem's `at(p)` gives it for other values.
    Raises `TracingError` for a function whose steps depend on the values in its arguments.
    """
    for label, function in (("objective", objective), ("constraints", constraints)):
        if function is not None and not callable(function):
            raise ModelError(f"{label} must be a function, not {function!r:.80}")
    point = probe_point(x0, problem_keywords)
    p = None if parameters is None else finite_array(parameters, "parameters")
    # The plain calls come first, so that a mistake in a function reaches the user as it is.
    plain_objective = 0.0 if objective is None else as_scalar(_call_plainly(objective, point, p), "objective")
    answer = () if constraints is None else _call_plainly(constraints, point, p)
    plain_rows = None if answer is UNDEFINED else as_vector(answer, "constraints")
    graph = _record(objective, constraints, point.size, p)
    functions = ExpressionFunctions(graph) if p is None else ParametricExpressions.from_graph(graph, p)
    _check(functions, point, plain_objective, plain_rows)
    return Problem(functions, x0, **problem_keywords)


def _call_plainly(function: Callback, x: Vector, p: np.ndarray | None) -> Any:
    return call(function, x) if p is None else call(function, x, p.copy()[()])  # [()] makes a number of a 0-d array


def _record(objective: Callback | None, constraints: Callback | None, n: int, p: np.ndarray | None) -> Graph:
    """The parameters are recorded as further variables."""
    recorder = Recorder(n if p is None else n + p.size)
    nodes = np.arange(recorder.one, dtype=np.uint32)
    arguments = [nodes] if p is None else [nodes[:n], nodes[n:].reshape(p.shape)]
    goal = _run(recorder, objective or (lambda *_: 0.0), arguments, "objective")
    if goal.size != 1:
        raise TracingError(f"objective cannot be traced: it gives {goal.size} values when traced")
    rows = _run(recorder, constraints or (lambda *_: ()), arguments, "constraints")
    return recorder.finish(np.concatenate([rows, goal]))


def _run(recorder: Recorder, function: Callback, arguments: list[Links], label: str) -> Links:
    try:
        with np.errstate(all="ignore"):
            nodes = _flatten(recorder, function(*(wrap(recorder, argument.copy()) for argument in arguments)))
    except Exception as error:
        reason = recorder.refusal or f"on traced values it raises {type(error).__name__}: {error}"
        raise TracingError(f"{label} cannot be traced: {reason}") from error
    if recorder.refusal:
        raise TracingError(f"{label} cannot be traced: {recorder.refusal}")
    return nodes


def _flatten(recorder: Recorder, answer: Any) -> Links:
    if isinstance(answer, list | tuple) and answer:
        return np.concatenate([_flatten(recorder, part) for part in answer])
    return nodes_of(recorder, answer).ravel()


def _check(functions: ExpressionFunctions, point: Vector, plain_objective: float, plain_rows: Vector | None) -> None:
    """This catches what no traced value can see, such as a test of the argument's type or a random number."""
    objective, rows = functions.values(point)
    if plain_rows is not None and plain_rows.size != rows.size:
        raise TracingError(
            f"constraints cannot be traced: it gives {plain_rows.size} values, and {rows.size} if traced"
        )
    traced = np.append(rows, objective)
    plain = np.append(rows if plain_rows is None else plain_rows, plain_objective)
    with np.errstate(all="ignore"):
        gradient, jacobian = functions.derivatives(point)
        terms = np.append(functions.jacobian_pattern.times(abs(jacobian), abs(point)), abs(gradient * point).sum())
        tolerance = AGREEMENT * (1 + abs(plain) + np.where(np.isfinite(terms), terms, 0.0))
        differs = np.isfinite(plain) & ~(abs(traced - plain) <= tolerance)
    if differs.any():
        at = int(differs.argmax())
        label, entry = ("objective", "it") if at == rows.size else ("constraints", f"entry {at}")
        raise TracingError(
            f"{label} cannot be traced: near x0 {entry} is {plain[at]:.12g} on plain numbers "
            f"and {traced[at]:.12g} if traced"
        )
