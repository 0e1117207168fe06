"""The problems that CasADi's dictionary of x, f, g and p states, one for each set of inputs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from centralpath.errors import ModelError
from centralpath.frontends.casadi.evaluation import CasadiFunctions, Symbolic
from centralpath.frontends.casadi.translation import translated
from centralpath.numeric import Vector
from centralpath.problem.expression.parametric import ParametricExpressions
from centralpath.problem.functions import ParametricFunctions
from centralpath.problem.model import Problem

DEFAULTS = {
    "x0": 0.0,
    "p": 0.0,
    "lbx": -np.inf,
    "ubx": np.inf,
    "lbg": -np.inf,
    "ubg": np.inf,
    "lam_x0": 0.0,
    "lam_g0": 0.0,
}
SCALING_KEYWORDS = ("objective_scaling", "variable_scaling", "constraint_scaling")


class Model:
    """All that does not depend on the inputs is built once."""

    def __init__(self, nlp: Mapping[str, Any], expand: bool = False) -> None:
        function = _as_function(nlp)
        if expand:
            try:
                function = function.expand()
            except RuntimeError as error:
                raise ModelError(f"the model cannot be expanded; CasADi says: {_in_one_line(error)}") from None
        self.n, self.m, self.parameter_count = function.numel_in(0), function.numel_out(1), function.numel_in(1)
        self.symbolic, zeros = Symbolic(function), np.zeros(self.parameter_count)
        is_scalar = function.is_a("SXFunction")
        self._functions: ParametricFunctions
        if is_scalar and (graph := translated(function)):
            self._functions = ParametricExpressions.from_graph(graph, zeros)
        else:
            self._functions = CasadiFunctions(self.symbolic, zeros)
        symbols: list[Any] = nlp["x"].elements() if isinstance(nlp["x"], ca.SX) else []
        names = [symbol.name() for symbol in symbols]
        self._variable_names = names if len(set(names)) == self.n else None
        self._constraint_names = [f"g[{i}]" for i in range(self.m)]

    def problem(self, inputs: Mapping[str, Any]) -> Problem:
        if unknown := inputs.keys() - DEFAULTS.keys() - set(SCALING_KEYWORDS):
            raise ModelError(f"there is no input {unknown.pop()}; the inputs are {', '.join(DEFAULTS)}")
        n, m, given = self.n, self.m, [key for key in SCALING_KEYWORDS if inputs.get(key) is not None]
        factors: dict[str, Any] = {key: _flat(inputs[key], key).squeeze() for key in given}
        return Problem(
            self._functions.at(_numbers(inputs, "p", self.parameter_count)),
            _numbers(inputs, "x0", n),
            xl=_numbers(inputs, "lbx", n),
            xu=_numbers(inputs, "ubx", n),
            cl=_numbers(inputs, "lbg", m),
            cu=_numbers(inputs, "ubg", m),
            y0=-_numbers(inputs, "lam_g0", m) if "lam_g0" in inputs else None,
            z0=-_numbers(inputs, "lam_x0", n) if "lam_x0" in inputs else None,
            variable_names=self._variable_names,
            constraint_names=self._constraint_names,
            **factors,
        )


def _as_function(nlp: Mapping[str, Any]) -> ca.Function:
    if not isinstance(nlp, Mapping) or not isinstance(nlp.get("x"), ca.SX | ca.MX):
        raise ModelError("nlp must be a dictionary whose entry x is an SX or MX symbol")
    if unknown := nlp.keys() - {"x", "f", "g", "p"}:
        raise ModelError(f"nlp has the entry {unknown.pop()!r}, but takes only x, f, g and p")
    kind = type(nlp["x"])
    x, p, f, g = (_expression(kind, nlp.get(key, kind(int(key == "f"), 1)), key) for key in "xpfg")
    if f.numel() != 1:
        raise ModelError(f"f must be a scalar, not of shape {f.shape}")
    if not (x.is_dense() and p.is_dense()):
        raise ModelError("x and p must be dense")
    try:
        return ca.Function("nlp", [x, p], [ca.densify(f), ca.densify(ca.vec(g))])
    except RuntimeError as error:
        raise ModelError(
            f"f and g must depend on the symbols x and p alone; CasADi says: {_in_one_line(error)}"
        ) from None


def _expression(kind: Any, given: Any, key: str) -> Any:
    try:
        return kind(ca.vertcat(*given) if isinstance(given, list | tuple) else given)
    except (NotImplementedError, TypeError):
        raise ModelError(f"{key} must be of the same type as x, {kind.__name__}, not {type(given).__name__}") from None


def _in_one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def _flat(given: Any, key: str) -> Vector:
    if isinstance(given, ca.DM):
        return np.array(given.elements())
    try:
        return np.array(given.full() if hasattr(given, "full") else given, float).ravel(order="F")
    except (TypeError, ValueError):
        raise ModelError(f"{key} must hold numbers, not {given!r:.80}") from None


def _numbers(inputs: Mapping[str, Any], key: str, size: int) -> Vector:
    """A scalar applies to every entry, and an empty input is a missing one."""
    numbers = _flat(inputs.get(key, DEFAULTS[key]), key)
    if numbers.size == size:
        return numbers
    if numbers.size > 1:
        raise ModelError(f"{key} has {numbers.size} entries, but the model needs {size}")
    return np.full(size, numbers[0] if numbers.size else DEFAULTS[key])
